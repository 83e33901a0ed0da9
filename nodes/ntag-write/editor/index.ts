import { registerEditor } from '../../shared/editor/register.js';
import { insist, numberUpTo, OPERATION_RULES } from '../../shared/editor/rules.js';
import { OPERATION_CREDENTIALS } from '../../shared/settings.js';
import { DEFAULTS, sourceOf, WIFI_PASSWORD } from '../settings.js';
import { editRecords } from './builder.js';
import { measure } from './measure.js';
import { showSizes } from './size-bars.js';

const LABELS: Record<string, string> = {
  writePages: 'write pages',
  sequence: 'run steps',
  raw: 'raw command',
};

registerEditor('ntag-write', {
  defaults: DEFAULTS,
  fresh: { refuseTimestamp: true },
  credentials: [...OPERATION_CREDENTIALS, WIFI_PASSWORD],
  rules: {
    ...OPERATION_RULES,
    page(value, { action }) {
      if (action !== 'writePages') return;
      insist(value, 'Give the first page to write.');
      numberUpTo(255, 'The first page')(value);
    },
    content: (value, { action }) =>
      insist(
        action !== 'sequence' || !/"(newPassword|password)"\s*:/.test(value),
        'A password here would be in every export. Use "Tag password", and "newKey" for a new one.',
      ),
    includeLocks: (_, { action, includeLocks, confirm, dryRun }) =>
      insist(
        action !== 'restore' || !includeLocks || confirm || dryRun,
        'Confirm this under "More options", or make a dry run.',
      ),
    records: (_, settings) =>
      settings.action === 'write' && sourceOf(settings) === 'builder' && measure(settings),
  },
  label: ({ action }) => LABELS[action] ?? `${action} tag`,
  prepare(dialog) {
    dialog.set('source', sourceOf(dialog.settings));
    editRecords(dialog);
    dialog.onEdit(() => showSizes(dialog));
  },
});
