import { registerEditor } from '../../shared/editor/register.js';
import { OPERATION_RULES } from '../../shared/editor/rules.js';
import { OPERATION_CREDENTIALS } from '../../shared/settings.js';
import { DEFAULTS, sourceOf, WIFI_PASSWORD } from '../settings.js';
import { editRecords } from './builder.js';
import { measure } from './measure.js';
import { showSizes } from './size-bars.js';

registerEditor('ntag-write', {
  defaults: DEFAULTS,
  credentials: [...OPERATION_CREDENTIALS, WIFI_PASSWORD],
  rules: {
    ...OPERATION_RULES,
    records: (_, settings) =>
      settings.action === 'write' && sourceOf(settings) === 'builder' && measure(settings),
  },
  label: ({ action }) => `${action} tag`,
  prepare(dialog) {
    dialog.set('source', sourceOf(dialog.settings));
    editRecords(dialog);
    dialog.onEdit(() => showSizes(dialog));
  },
});
