import { registerEditor } from '../shared/editor/register.js';
import { OPERATION_RULES } from '../shared/editor/rules.js';
import { OPERATION_CREDENTIALS, OPERATION_DEFAULTS } from '../shared/settings.js';

registerEditor('ntag-counter', {
  defaults: OPERATION_DEFAULTS,
  credentials: OPERATION_CREDENTIALS,
  rules: OPERATION_RULES,
  label: () => 'tap counter',
});
