import { OPERATION_DEFAULTS } from '../shared/settings.js';

export const DEFAULTS = {
  ...OPERATION_DEFAULTS,
  check: 'auto',
  url: '',
  /** `auto` is the address of the HTTP request, and without one the payload. */
  urlType: 'auto',
  /** Nodes that give the same name share what they have seen. Blank is this node alone. */
  memory: '',
  /** For signed links: the name of the bridge's key, and the bridge that has it if there are several. */
  key: '',
  list: '',
  /** Signed links have a third, for forgeries. */
  outputs: 2,
};
export type VerifySettings = typeof DEFAULTS;
