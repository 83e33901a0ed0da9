import { registerEditor } from '../shared/editor/register.js';
import { insist, isSelector } from '../shared/editor/rules.js';
import { DEFAULTS } from './settings.js';

registerEditor('ntag-field', {
  defaults: DEFAULTS,
  rules: {
    detector: isSelector,
    command: (value) => insist(value === 'sleep' || value === 'wake', 'Give "sleep" or "wake".'),
  },
  label: ({ detector, events }) =>
    `${events === 'both' ? 'field' : events.replace('-', ' ')} ${detector}`.trim(),
  definition: { inputLabels: 'sleep or wake', outputLabels: 'field events' },
});
