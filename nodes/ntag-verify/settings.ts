import { OPERATION_DEFAULTS } from '../shared/settings.js';

export const DEFAULTS = {
  ...OPERATION_DEFAULTS,
  check: 'auto',
  url: '',
  /** `auto` is the address of the HTTP request, and without one the payload. */
  urlType: 'auto',
  /** Nodes that give the same name share what they have seen. Blank is this node alone. */
  memory: '',
};
export type VerifySettings = typeof DEFAULTS;
