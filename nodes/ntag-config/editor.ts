import { registerEditor } from '../shared/editor/register.js';
import { insist, numberUpTo, OPERATION_RULES } from '../shared/editor/rules.js';
import { OPERATION_CREDENTIALS } from '../shared/settings.js';
import { DEFAULTS, parsePages } from './settings.js';

registerEditor('ntag-config', {
  defaults: DEFAULTS,
  credentials: OPERATION_CREDENTIALS,
  rules: {
    ...OPERATION_RULES,
    mirrorPage(value, { action, source, mirrorMode }) {
      const isUsed = action === 'configure' && source === 'dialog' && !['', 'off'].includes(mirrorMode);
      insist(!isUsed || value, 'Give the page where the mirror starts.');
      numberUpTo(255, "The mirror's page")(value);
    },
    mirrorByte: numberUpTo(3, "The mirror's byte"),
    pages: (value, { action, lock }) => action === 'lock' && lock === 'pages' && parsePages(value),
    lock(_, { action, confirm, dryRun }) {
      insist(
        action !== 'lock' || confirm || dryRun,
        'A lock can never be undone. Confirm it, or make a dry run.',
      );
    },
  },
  label: ({ action }) => (action === 'lock' ? 'lock tag' : 'configure tag'),
});
