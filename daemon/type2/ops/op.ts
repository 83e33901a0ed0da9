import type { CommandOf, Step } from '../../api/commands.js';
import type { DataOf, DryRun } from '../../api/results.js';
import { NtagError } from '../../base/errors.js';
import type { Credential } from '../../ntag/keys.js';
import type { StepContext } from '../../station/driver.js';
import type { Allowance } from '../../station/permission.js';
import type { Keyring } from '../keyring.js';
import type { Interruptions, Recovery } from '../recovery.js';
import type { TagSession } from '../tag-session.js';

export type StepName = Step['op'];

export const NOTHING_PLANNED: DryRun = { plan: [], irreversible: false };

/** What the driver lends to its ops. */
export interface DriverServices {
  keyring: Keyring;
  interruptions: Interruptions;
  allow: readonly Allowance[];
  trustedKeys: readonly string[];
}

export interface OpContext extends DriverServices, Omit<StepContext, 'index'> {
  session: TagSession;
  recovery: Recovery;
  dryRun: boolean;
  /** What this step may open the tag with. */
  readonly credential: Credential | undefined;
  /** What follows this step in its sequence. */
  laterSteps: Step[];
}

export interface Op<Name extends StepName> {
  /** What the step's password is to open before it runs. By default: the memory and the counter. */
  opens?: 'memory' | 'nothing';
  /** For an op that sets or removes the password: what opens the tag afterwards, if that has changed. */
  newCredential?(step: CommandOf<Name>, context: OpContext): Credential | undefined;
  /** Refuses what is wrong on any tag of any family, so that it need not wait for one. */
  check?(step: CommandOf<Name>, services: DriverServices): void;
  /** What is irreversible about it on any tag, in words. The guard finds the rest once it sees the tag. */
  risk?(step: CommandOf<Name>): string | false;
  run(step: CommandOf<Name>, context: OpContext): Promise<DataOf<Name> | DryRun>;
}

/** Some PC/SC readers carry only READ and WRITE. `what` completes "This reader cannot". */
export function requirePassThrough({ commands }: TagSession, what: string): void {
  if (commands.reader.passThrough) return;
  throw new NtagError('UNSUPPORTED', `This reader cannot ${what}. Use a PN532, ACR122U or ACR1252U.`);
}
