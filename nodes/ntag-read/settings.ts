import { OPERATION_DEFAULTS } from '../shared/settings.js';

export const DEFAULTS = {
  ...OPERATION_DEFAULTS,
  action: 'read',
  raw: false,
  page: '4',
  pageType: 'num',
  count: '1',
  countType: 'num',
};
export type ReadSettings = typeof DEFAULTS;
