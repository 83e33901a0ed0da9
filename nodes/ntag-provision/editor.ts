import { parseJson } from '../../daemon/base/json.js';
import { CHIPS } from '../../daemon/ntag/chips.js';
import { chipCapacity } from '../../daemon/provision/fit.js';
import { registerEditor } from '../shared/editor/register.js';
import { insist, isName, isSelector } from '../shared/editor/rules.js';
import { DEFAULTS } from './settings.js';

registerEditor('ntag-provision', {
  defaults: DEFAULTS,
  rules: {
    reader: isSelector,
    file: (value, { source }) =>
      insist(source !== 'file' || value, 'Give the path of the CSV file or workbook.'),
    template(value, { content }) {
      insist(/\{\{[^{}]+\}\}/.test(value), 'Name a column in double braces, such as {{url}}.');
      if (content === 'records') parseJson(value, 'The template');
    },
    protect: isName,
    key: isName,
    confirm(_, { lock, confirm, dryRun }) {
      insist(!lock || confirm || dryRun, 'A lock can never be undone. Confirm it, or make a dry run.');
    },
  },
  label: ({ dryRun }) => (dryRun ? 'check batch' : 'provision batch'),
  prepare(dialog) {
    const choices = [...CHIPS.map(({ name }) => name), 'NTAG424' as const].map((name) =>
      $('<option>')
        .val(name)
        .text(`${name} (${chipCapacity(name)} bytes)`),
    );
    dialog.input('chip').append(choices);
    dialog.set('chip', dialog.node.chip ?? '');
    dialog.onEdit(() => dialog.form.find('.ntag-provision-access').toggle(dialog.text('protect') !== ''));
  },
  definition: { outputs: 2, outputLabels: ['each finished tag', 'summary'] },
});
