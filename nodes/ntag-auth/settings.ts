import { CHANGE_DEFAULTS, OPERATION_DEFAULTS } from '../shared/settings.js';

export const DEFAULTS = {
  ...OPERATION_DEFAULTS,
  ...CHANGE_DEFAULTS,
  action: 'check',
  newAuth: '',
  newAuthType: 'cred',
  access: '',
  fromPage: '',
  fromPageType: 'num',
  attempts: '',
  lockConfig: false,
};
export type AuthSettings = typeof DEFAULTS;

export const NEW_CREDENTIALS: [string, string] = ['newPassword', 'newPack'];
