import { LISTENER_DEFAULTS } from '../shared/settings.js';

export const DEFAULTS = {
  ...LISTENER_DEFAULTS,
  reader: '',
  events: 'arrived',
  output: 'event',
  uids: '',
  uidsType: 'str',
  chip: '',
  contentMatch: 'any',
  content: '',
  contentType: 'str',
  originality: '',
  cooldown: '0',
  cooldownType: 'num',
  skipClaimed: false,
};
export type InSettings = typeof DEFAULTS;
