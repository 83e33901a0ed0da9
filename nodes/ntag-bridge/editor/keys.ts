import { hexPattern } from '../../../daemon/base/bytes.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { insist, isName, isPack, isPassword } from '../../shared/editor/rules.js';
import { isHidden, type Rule } from '../../shared/editor/validate.js';
import { complain, revealButton, say, secretInput, select, valueOf } from '../../shared/editor/widgets.js';
import { type BridgeSettings, credentialsOf, KEY_SLOTS, type KeyEntry, SIMULATOR } from '../settings.js';

const KINDS = { password: 'password', secret: 'secret', links: 'link keys' };
const PLACEHOLDERS: Partial<Record<string, string>> = {
  password: 'hex, ascii:… or nfctools:…',
  secret: 'a long phrase; keep a copy',
  links: 'meta key',
};

/** The rule for each credential of each slot. */
export const KEY_RULES = KEY_SLOTS.flatMap((slot): [string, Rule<BridgeSettings>][] => {
  const [key, pack, fileKey] = credentialsOf(slot);
  const entryOf = ({ keys }: BridgeSettings) => keys.find((entry) => entry.slot === slot);
  return [
    [key, (value, settings) => checkSecret(value, entryOf(settings))],
    [pack, (value, settings) => entryOf(settings)?.kind === 'password' && isPack(value)],
    [fileKey, (value, settings) => entryOf(settings)?.kind === 'links' && isAesKey(value)],
  ];
});

function checkSecret(value: string, key: KeyEntry | undefined): void {
  if (!key || key.kind === 'sample') return;
  insist(value, `The key "${key.name}" has no ${KINDS[key.kind]} yet.`);
  if (key.kind === 'password') isPassword(value);
  if (key.kind === 'links') isAesKey(value);
}

function isAesKey(value: string): void {
  insist(new RegExp(hexPattern(16, 16)).test(value), 'The meta key and the file key are 32 hex digits each.');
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
      for (const name of credentialsOf(slot)) dialog.credential(name).val('');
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
      .filter(({ name, kind }) => name && kind !== 'links')
      .map(({ name }) => name);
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
  const kind = select(key.kind === 'sample' ? { ...KINDS, sample: 'sample' } : KINDS, key.kind);
  const inputs = credentialsOf(key.slot).map((credential) => secretInput(dialog.credential(credential)));
  const [secret = $(), pack = $(), fileKey = $()] = inputs;
  const all = secret.add(pack).add(fileKey);
  secret.addClass('ntag-key-secret');
  pack.addClass('ntag-pack').attr('placeholder', 'PACK');
  fileKey.attr('placeholder', 'file key');
  const secrets = $('<div class="ntag-line">').append(inputs, revealButton(all));
  const update = () => {
    secret.attr('placeholder', PLACEHOLDERS[valueOf(kind)] ?? '');
    pack.toggle(valueOf(kind) === 'password');
    fileKey.toggle(valueOf(kind) === 'links');
    secrets.css('display', valueOf(kind) === 'sample' ? 'none' : '');
  };
  // A stored secret is no password, nor the other way round.
  kind.on('change', () => all.val('').trigger('input')).on('change', update);
  update();
  container.addClass('ntag-item').append($('<div class="ntag-line">').append(name, kind), secrets);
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
    const sample = settings.device !== SIMULATOR && settings.keys.find(({ kind }) => kind === 'sample');
    say(
      note,
      sample ? `"${sample.name}" works only in the simulator. To use it here, make it a secret.` : '',
    );
  } catch (error) {
    complain(note, error);
  }
}
