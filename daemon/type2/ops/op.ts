import type { CommandOf, Step } from '../../api/commands.js';
import type { DataOf, DryRun } from '../../api/results.js';
import type { Credential } from '../../ntag/keys.js';
import type { Keyring } from '../password-auth.js';
import type { Allowance, Permission } from '../../station/permission.js';
import type { Recovery } from '../recovery.js';
import type { TagSession } from '../tag-session.js';
import type { Unfinished } from '../unfinished.js';

export type StepName = Step['op'];

/** What a station lends to its ops. */
export interface DriverServices {
  keyring: Keyring;
  unfinished: Unfinished;
  allow: readonly Allowance[];
  trustedKeys: readonly string[];
}

export interface OpContext extends DriverServices {
  session: TagSession;
  recovery: Recovery;
  permission: Permission;
  warn(text: string): void;
  dryRun: boolean;
  /** What this step opens the tag with. An op that changes the password updates it for the steps that follow. */
  credential: Credential | undefined;
}

export interface Op<Name extends StepName> {
  /** It sets or removes the password. */
  rekeys?: true;
  /** When the command's password is sent. By default: if the memory or the counter is protected. */
  unlocks?: 'memory' | 'itself';
  /** Refuses what is wrong whatever the tag, so that it need not wait for one. */
  check?(step: CommandOf<Name>, services: DriverServices): void;
  /** What is irreversible about it on any tag, in words. The guard finds the rest once it sees the tag. */
  risk?(step: CommandOf<Name>): string | false;
  run(step: CommandOf<Name>, context: OpContext): Promise<DataOf<Name> | DryRun>;
}
