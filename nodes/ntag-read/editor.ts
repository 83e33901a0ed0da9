import { registerEditor } from '../shared/editor/register.js';
import { numberUpTo, OPERATION_RULES } from '../shared/editor/rules.js';
import { OPERATION_CREDENTIALS } from '../shared/settings.js';
import { DEFAULTS } from './settings.js';

const LABELS: Record<string, string> = {
  info: 'tag info',
  dump: 'dump tag',
  readPages: 'read pages',
  identify: 'next card',
};

registerEditor('ntag-read', {
  defaults: DEFAULTS,
  credentials: OPERATION_CREDENTIALS,
  rules: {
    ...OPERATION_RULES,
    page: numberUpTo(255, 'The first page'),
    count: numberUpTo(256, 'The number of pages'),
  },
  label: ({ action }) => LABELS[action] ?? 'read tag',
});
