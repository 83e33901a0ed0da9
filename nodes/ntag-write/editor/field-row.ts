import { type Dialog, type InputTypes, VARYING } from '../../shared/editor/dialog.js';
import { revealButton, secretInput, select, valueOf } from '../../shared/editor/widgets.js';
import { type Field, inputTypeOf, type RecordEntry } from '../../../daemon/panel/record-kinds.js';
import { WIFI_PASSWORD, type WriteSettings } from '../settings.js';

const STORED = { value: 'cred', label: 'this password', icon: 'fa fa-lock', hasValue: false };
const PLACEHOLDERS = {
  '{uid}': 'UID',
  '{counter}': 'counter',
  '{uid}x{counter}': 'both',
  '{sun}': 'signature',
};

/** Adds the row of one field to a record, and returns what reads it. */
export function fieldRow(
  dialog: Dialog<WriteSettings>,
  container: JQuery,
  entry: RecordEntry,
  field: Field,
): () => Partial<RecordEntry> {
  const { name, choices } = field;
  const row = line(container, field.label).attr('data-field', name);
  if (choices) {
    const chosen = entry[name] ?? Object.keys(choices)[0] ?? '';
    const list = select({ ...choices, [chosen]: choices[chosen] ?? chosen }, chosen).appendTo(row);
    return () => ({ [name]: valueOf(list) });
  }

  const input = $('<input>', {
    type: 'text',
    placeholder: field.hint ?? (field.optional ? 'optional' : ''),
  }).appendTo(row);
  const type = inputTypeOf(entry, field);
  if (field.secret) makeSecret(dialog, input, type, entry[name] ?? '');
  else makeTyped(input, ['str', ...VARYING], type, entry[name] ?? '');
  if (field.mirrors) offerPlaceholders(dialog, line(container, 'Mirror'), input, name === 'url');
  return () => ({ [name]: input.typedInput('value'), [`${name}Type`]: input.typedInput('type') });
}

function line(container: JQuery, label: string): JQuery {
  return $('<div class="ntag-line">').append($('<label>').text(label)).appendTo(container);
}

function makeTyped(input: JQuery, types: InputTypes, type: string, value: string): void {
  input.val(value).typedInput({ types, default: type });
}

function makeSecret(dialog: Dialog<WriteSettings>, input: JQuery, type: string, value: string): void {
  // A password that an imported flow holds as plain text moves into the credential.
  const isPlain = type === 'str';
  const credential = dialog.credential(WIFI_PASSWORD);
  if (isPlain) credential.val(value);
  makeTyped(input, [STORED, ...VARYING], isPlain ? 'cred' : type, isPlain ? '' : value);
  const secret = secretInput(credential).addClass('ntag-wifi-password');
  const both = secret.add(revealButton(secret)).appendTo(input.parent());
  const update = () => both.toggle(input.typedInput('type') === 'cred');
  input.on('change', update);
  update();
}

function offerPlaceholders(dialog: Dialog<WriteSettings>, row: JQuery, input: JQuery, isLink: boolean): void {
  for (const [placeholder, label] of Object.entries(PLACEHOLDERS)) {
    if (placeholder === '{sun}' && !isLink) continue;
    $('<button type="button" class="red-ui-button red-ui-button-small">')
      .text(`+ ${label}`)
      .attr('title', `Add ${placeholder}, which the chip fills in at every read`)
      .appendTo(row)
      .on('click', () => {
        dialog.set('mirror', true);
        // A chip has one mirror, so a new placeholder takes the place of the old.
        const [before = '', ...after] = input
          .typedInput('value')
          .split(/\{uid\}x\{counter\}|\{(?:uid|counter|sun)\}/);
        // A signature is a pair of the link's parameters.
        const joint =
          placeholder !== '{sun}' || /[?&#]$/.test(before) ? '' : before.includes('?') ? '&' : '?';
        input.typedInput('value', before + joint + placeholder + after.join(''));
      });
  }
  const update = () => row.toggle(input.typedInput('type') === 'str');
  input.on('change', update);
  update();
}
