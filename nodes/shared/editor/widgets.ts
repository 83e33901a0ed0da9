import { messageOf } from '../../../daemon/base/errors.js';
import { UNCHANGED } from '../offer.js';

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

/** A button that shows what is typed into these password inputs. */
export function revealButton(inputs: JQuery): JQuery {
  const icon = $('<i class="fa">');
  const button = $('<button type="button" class="red-ui-button ntag-reveal">').append(icon);
  let isShown = false;
  const update = () => {
    const isStored = valueOf(inputs) === UNCHANGED;
    for (const input of inputs)
      $(input).prop('type', isShown && $(input).val() !== UNCHANGED ? 'text' : 'password');
    icon.toggleClass('fa-eye', !isShown).toggleClass('fa-eye-slash', isShown);
    const title = isStored
      ? 'Stored. Node-RED never shows a password again after a deploy.'
      : 'Show the password';
    button.prop('disabled', isStored).attr({ title, 'aria-label': title, 'aria-pressed': String(isShown) });
  };
  inputs.on('input change', update);
  update();
  return button.on('click', () => {
    isShown = !isShown;
    update();
  });
}

export function say(note: JQuery, text: string): void {
  note.removeClass('ntag-problem').text(text);
}

export function complain(note: JQuery, error: unknown): void {
  note.addClass('ntag-problem').text(messageOf(error));
}
