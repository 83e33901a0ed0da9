import type { CommandOf, Step } from '../../api/commands.js';
import type { DataOf, DryRun } from '../../api/results.js';
import type { Credential } from '../../ntag/keys.js';
import type { Keyring } from '../keyring.js';
import type { Allowance, Permission } from '../permission.js';
import type { Resumption } from '../resumption.js';
import type { Session } from '../session.js';
import type { Unfinished } from '../unfinished.js';

export type StepName = Step['op'];

/** What a station lends to its ops. */
export interface Equipment {
  keyring: Keyring;
  unfinished: Unfinished;
  allow: readonly Allowance[];
  trustedKeys: readonly string[];
}

export interface OpContext extends Equipment {
  session: Session;
  resumption: Resumption;
  permission: Permission;
  dryRun: boolean;
  /** What this step opens the tag with. An op that changes the password updates it for the steps that follow. */
  credential: Credential | undefined;
}

export interface Op<Name extends StepName> {
  /** It may write, so it never guesses between several tags. */
  changes?: true;
  /** It sets or removes the password. */
  rekeys?: true;
  /** When the command's password is sent. By default: if the memory or the counter is protected. */
  unlocks?: 'memory' | 'itself';
  /** Refuses what is wrong whatever the tag, so that it need not wait for one. */
  check?(step: CommandOf<Name>, equipment: Equipment): void;
  /** What is irreversible about it on any tag, in words. The guard finds the rest once it sees the tag. */
  risk?(step: CommandOf<Name>): string | false;
  run(step: CommandOf<Name>, context: OpContext): Promise<DataOf<Name> | DryRun>;
}
