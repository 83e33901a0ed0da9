import type { Dialog } from '../../shared/editor/dialog.js';
import { insist, isName, isPack, isPassword } from '../../shared/editor/rules.js';
import { isHidden, type Rule } from '../../shared/editor/validate.js';
import { complain, say, secretInput, select, valueOf } from '../../shared/editor/widgets.js';
import { type BridgeSettings, KEY_SLOTS, type KeyEntry } from '../settings.js';

const KINDS = { password: 'password', secret: 'secret' };

/** The rule for each credential of each slot. */
export const KEY_RULES = KEY_SLOTS.flatMap((slot): [string, Rule<BridgeSettings>][] => {
  const keyOf = ({ keys }: BridgeSettings) => keys.find((key) => key.slot === slot);
  return [
    [`key${slot}`, (value, settings) => checkSecret(value, keyOf(settings))],
    [`pack${slot}`, (value, settings) => keyOf(settings)?.kind === 'password' && isPack(value)],
  ];
});

function checkSecret(value: string, key: KeyEntry | undefined): void {
  if (!key) return;
  insist(value, `The key "${key.name}" has no ${key.kind} yet.`);
  if (key.kind === 'password') isPassword(value);
}

export function checkKeys(keys: KeyEntry[]): void {
  for (const { name } of keys) {
    insist(name, 'Every key needs a name.');
    isName(name);
  }
  insist(new Set(keys.map(({ name }) => name)).size === keys.length, 'Two keys have the same name.');
}

export function editKeys(dialog: Dialog<BridgeSettings>): void {
  const list = $('#ntag-keys');
  const rows = new Map<object, () => KeyEntry>();
  const keys = () => [...rows.values()].map((read) => read());
  const freeSlot = () => KEY_SLOTS.find((slot) => !keys().some((key) => key.slot === slot));

  list.editableList<Partial<KeyEntry>>({
    addButton: 'add key',
    removable: true,
    height: 'auto',
    addItem(container, _, key) {
      rows.set(key, keyRow(dialog, container, { name: '', kind: 'password', slot: freeSlot() ?? 0, ...key }));
      list.trigger('change');
    },
    removeItem(key) {
      const slot = rows.get(key)?.().slot ?? 0;
      for (const name of [`key${slot}`, `pack${slot}`]) dialog.credential(name).val('');
      rows.delete(key);
      list.trigger('change');
    },
  });
  for (const key of dialog.settings.keys) list.editableList('addItem', { ...key });
  $('#ntag-keys-section').prop('open', rows.size > 0);

  let wanted = typeof dialog.node.autoKey === 'string' ? dialog.node.autoKey : '';
  const autoKey = dialog.input('autoKey').on('input change', () => (wanted = valueOf(autoKey)));
  dialog.provide('keys', keys);
  dialog.onEdit(() => {
    const names = keys()
      .map(({ name }) => name)
      .filter(Boolean);
    const options = select(
      { '': 'None', ...Object.fromEntries(names.map((name) => [name, name])) },
      '',
    ).children();
    autoKey
      .empty()
      .append(options)
      .val(names.includes(wanted) ? wanted : '');
    dialog.form.find('.red-ui-editableList-addButton').toggle(freeSlot() !== undefined);
    showProblem(dialog);
  });
}

function keyRow(dialog: Dialog<BridgeSettings>, container: JQuery, key: KeyEntry): () => KeyEntry {
  const name = $('<input>', { type: 'text', placeholder: 'name', class: 'ntag-key-name' }).val(key.name);
  const kind = select(KINDS, key.kind);
  const secret = secretInput(dialog.credential(`key${key.slot}`)).addClass('ntag-key-secret');
  const pack = secretInput(dialog.credential(`pack${key.slot}`)).attr('placeholder', 'PACK');
  const update = () => {
    const isFixed = valueOf(kind) === 'password';
    secret.attr('placeholder', isFixed ? '8 hex digits' : 'any long phrase');
    pack.toggle(isFixed);
  };
  // A stored secret is no password, nor the other way round.
  kind.on('change', () => secret.add(pack).val('').trigger('input')).on('change', update);
  update();
  container.addClass('ntag-item').append($('<div class="ntag-line">').append(name, kind, secret, pack));
  return () => ({ name: valueOf(name).trim(), kind: valueOf(kind) as KeyEntry['kind'], slot: key.slot });
}

function showProblem(dialog: Dialog<BridgeSettings>): void {
  const note = $('#ntag-keys-note');
  const { settings } = dialog;
  try {
    checkKeys(settings.keys);
    for (const [credential, rule] of KEY_RULES) {
      if (!isHidden(dialog.text(credential))) rule(dialog.text(credential), settings);
    }
    say(note, '');
  } catch (error) {
    complain(note, error);
  }
}
