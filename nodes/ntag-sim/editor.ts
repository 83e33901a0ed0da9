import { registerEditor } from '../shared/editor/register.js';
import { insist, isSelector } from '../shared/editor/rules.js';
import { parseUid, wholeNumber } from '../shared/properties.js';
import { ACTIONS, DEFAULTS, MAX_DURATION_MS } from './settings.js';

const actions: Partial<Record<string, { label: string }>> = ACTIONS;

registerEditor('ntag-sim', {
  defaults: DEFAULTS,
  rules: {
    reader: isSelector,
    uid: (value) => insist(value === '' || parseUid(value).length === 14, "An NTAG's UID has 7 bytes."),
    duration: (value) =>
      insist(wholeNumber(value, 'The duration', MAX_DURATION_MS) !== 0, 'Give at least 1 ms.'),
  },
  label: ({ action }) => actions[action]?.label ?? 'simulate',
});
