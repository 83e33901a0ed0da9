// The properties that nodes share, with their defaults. Numbers are text, as dialogs store them.
import { DEFAULT_TIMEOUT_MS } from '../../daemon/api/limits.js';

export const OPERATION_DEFAULTS = {
  name: '',
  bridge: '',
  reader: '',
  uid: '',
  uidType: 'str',
  ignoreNtag: false,
  timeout: String(DEFAULT_TIMEOUT_MS),
  timeoutType: 'num',
  auth: '',
  /** Blank means the stored password if there is one, and else none. */
  authType: '',
};
export type OperationSettings = typeof OPERATION_DEFAULTS;

export const OPERATION_CREDENTIALS = ['password', 'pack'];

/** For operations that change a tag. */
export const CHANGE_DEFAULTS = { dryRun: false, confirm: false, anyTag: false };
export type ChangeSettings = typeof CHANGE_DEFAULTS;

/** For nodes that listen. */
export const LISTENER_DEFAULTS = { name: '', bridge: '', delayed: false, resting: false };
export type ListenerSettings = typeof LISTENER_DEFAULTS;
