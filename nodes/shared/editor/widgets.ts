import { messageOf } from '../../../daemon/base/errors.js';

export function select(choices: Record<string, string>, value: string): JQuery {
  const options = Object.entries(choices).map(([choice, label]) => $('<option>').val(choice).text(label));
  return $('<select>').append(options).val(value);
}

export function valueOf(input: JQuery): string {
  return String(input.val() ?? '');
}

/** A visible password input that writes through to the field of a credential. */
export function secretInput(field: JQuery): JQuery {
  const input = $('<input type="password" autocomplete="new-password">').val(valueOf(field));
  return input.on('input', () => field.val(valueOf(input)));
}

export function say(note: JQuery, text: string): void {
  note.removeClass('ntag-problem').text(text);
}

export function complain(note: JQuery, error: unknown): void {
  note.addClass('ntag-problem').text(messageOf(error));
}
