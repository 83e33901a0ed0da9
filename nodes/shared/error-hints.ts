import { type ErrorCode, NtagError } from '../../daemon/base/errors.js';

const FIXES: Partial<Record<ErrorCode, string>> = {
  AUTH_REQUIRED: 'set "Tag password" in this node',
  CONFIRM_REQUIRED: 'tick "Confirm" in this node',
  COUNTER_DISABLED: 'switch "Tap counter" on with an ntag config node',
  NOT_FORMATTED: 'use the action "Format" of an ntag write node',
  NOT_ALLOWED: 'tick "Allow irreversible changes" in the bridge, if it is a local one',
};

/** The daemon gives its fixes as fields and flags, which a flow's author never sees. */
export function throwWithHint(thrown: unknown): never {
  const { code, message, details } = NtagError.from(thrown);
  const fix = FIXES[code];
  throw fix ? new NtagError(code, `${message} In Node-RED, ${fix}.`, details) : thrown;
}
