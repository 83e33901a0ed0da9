import { LISTENER_DEFAULTS } from '../shared/settings.js';

export const DEFAULTS = {
  ...LISTENER_DEFAULTS,
  detector: '',
  events: 'both',
  command: 'payload',
  commandType: 'msg',
};
