// What a dialog's HTML can ask for with attributes, so that most dialogs need no code of their own.
import { DEFAULTS as BRIDGE_DEFAULTS, modeOf } from '../../ntag-bridge/settings.js';
import type { Offer } from '../offer.js';
import { withDefaults } from '../properties.js';
import { ask, ofBridge } from './ask.js';
import { type Dialog, type InputTypes, VARYING } from './dialog.js';
import { RED } from './red.js';
import { revealButton } from './widgets.js';

type AnyDialog = Dialog<object>;

const PASSWORD_TYPES: InputTypes = [
  { value: 'cred', label: 'this password', icon: 'fa fa-lock', hasValue: false },
  { value: 'key', label: 'key' },
  ...VARYING,
];
const NO_PASSWORD = { value: 'none', label: 'none', hasValue: false };

export function applyMarkup(dialog: AnyDialog): void {
  // data-typed="str" is a typed input of that fixed type or any varying one.
  each(dialog, 'typed', (input, fixed) => {
    dialog.typed(nameOf(input), [...(fixed.split(' ').filter(Boolean) as InputTypes), ...VARYING]);
  });
  // data-password="NAME" chooses where a tag password comes from; NAME is the credential that may hold it.
  each(dialog, 'password', (input, credential) => choosePassword(dialog, input, credential));
  // data-offer="reader" suggests what is online.
  each(dialog, 'offer', (input, list) => input.attr({ list: `ntag-offer-${list}`, autocomplete: 'off' }));
  // data-when="action=set,change access=write" shows an element only while all its conditions hold; " | " means or.
  dialog.onEdit(() =>
    each(dialog, 'when', (element, when) =>
      element.toggle(when.split(' | ').some((all) => holds(dialog, all))),
    ),
  );
  // data-reveal gives a line of password inputs the button that shows them.
  each(dialog, 'reveal', (line) => line.append(revealButton(line.find('input'))));
  // data-remote="NAME" is for choosing among devices, of which a local bridge has just one. It stays while NAME is set.
  each(dialog, 'remote', (row, name) => {
    const isSet = dialog.text(name) !== '';
    dialog.onEdit(() => row.toggle(isSet || !isLocal(dialog.text('bridge'))));
  });
  openUsedDetails(dialog);
}

/** Keeps the suggestions in step with the chosen bridge. They are a courtesy, so a failure shows nothing. */
export function offerFromBridge(dialog: AnyDialog): void {
  let asked = '';
  dialog.onEdit(() => {
    const id = dialog.text('bridge');
    if (!id || id === asked) return;
    asked = id;
    ask<Offer>(ofBridge(id, 'offer'), { signal: dialog.closed }).then(
      (offer) => id === asked && showOffer(dialog, offer),
      () => dialog.form.find('datalist').remove(),
    );
  });
}

export function showOffer({ form }: AnyDialog, offer: Partial<Offer>): void {
  for (const [list, names] of Object.entries(offer)) {
    form.find(`#ntag-offer-${list}`).remove();
    const options = names.map((name) => $('<option>').val(name));
    $('<datalist>', { id: `ntag-offer-${list}` })
      .append(options)
      .appendTo(form);
  }
}

function isLocal(bridgeId: string): boolean {
  const bridge = RED.nodes.node(bridgeId);
  return !bridge || modeOf(withDefaults(BRIDGE_DEFAULTS, bridge)) === 'local';
}

function choosePassword(dialog: AnyDialog, input: JQuery, credential: string): void {
  const name = nameOf(input);
  const optional = !input.is('[data-needed]');
  const saved = dialog.node[`${name}Type`];
  const fallback = optional && !dialog.text(credential) ? 'none' : 'cred';
  const type = typeof saved === 'string' && saved ? saved : fallback;
  dialog.typed(name, optional ? [NO_PASSWORD, ...PASSWORD_TYPES] : PASSWORD_TYPES, type);
  dialog.onEdit(() => {
    const list = dialog.text(`${name}Type`) === 'key' ? 'ntag-offer-keys' : null;
    input.next().find('input').attr('list', list);
  });
}

function holds(dialog: AnyDialog, conditions: string): boolean {
  return conditions.split(' ').every((condition) => {
    const [name = '', values = ''] = condition.split('=');
    return values.split(',').includes(String(dialog.get(name)));
  });
}

/** A setting that is in use is never folded away. */
function openUsedDetails(dialog: AnyDialog): void {
  each(dialog, 'fold', (details) => {
    const names = details.find('[id*="-input-"]').map((_, input) => nameOf($(input)));
    details.prop(
      'open',
      names.toArray().some((name) => dialog.isChanged(name)),
    );
  });
}

function each(
  { form }: AnyDialog,
  attribute: string,
  apply: (element: JQuery, value: string) => unknown,
): void {
  for (const element of form.find(`[data-${attribute}]`)) apply($(element), element.dataset[attribute] ?? '');
}

function nameOf(input: JQuery): string {
  return input.attr('id')?.split('-input-')[1] ?? '';
}
