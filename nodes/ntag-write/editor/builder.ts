import type { Dialog } from '../../shared/editor/dialog.js';
import { select, valueOf } from '../../shared/editor/widgets.js';
import { KINDS, type RecordEntry } from '../../../daemon/panel/record-kinds.js';
import { WIFI_PASSWORD, type WriteSettings } from '../settings.js';
import { fieldRow } from './field-row.js';

const KIND_LABELS = Object.fromEntries(Object.entries(KINDS).map(([type, { label }]) => [type, label]));

/** Runs the list of records. */
export function editRecords(dialog: Dialog<WriteSettings>): void {
  const list = $('#ntag-records');
  const readers = new Map<HTMLElement | undefined, () => RecordEntry>();
  const entries = () =>
    list
      .find('.ntag-item')
      .toArray()
      .flatMap((item) => readers.get(item)?.() ?? []);
  const changed = () => void list.trigger('change');

  list.editableList<Partial<RecordEntry>>({
    addButton: 'add record',
    removable: true,
    sortable: true,
    height: 'auto',
    addItem(container, _, entry) {
      readers.set(container[0], recordRows(dialog, container, { type: 'url', ...entry }));
      changed();
    },
    removeItem: changed,
    sortItems: changed,
  });
  for (const entry of dialog.settings.records) list.editableList('addItem', { ...entry });
  dialog.provide('records', entries);

  dialog.input('source').on('change', () => {
    if (dialog.text('source') === 'builder' && entries().length === 0) list.editableList('addItem', {});
  });
  dialog.onSave(() => {
    const isUsed = entries().some(({ passwordType, auth }) => passwordType === 'cred' && auth !== 'open');
    if (!isUsed) dialog.credential(WIFI_PASSWORD).val('');
  });
}

function recordRows(dialog: Dialog<WriteSettings>, container: JQuery, first: RecordEntry): () => RecordEntry {
  const kind = select(KIND_LABELS, first.type).addClass('ntag-kind');
  container.addClass('ntag-item').append($('<div class="ntag-line">').append(kind));

  let parts: (() => Partial<RecordEntry>)[] = [];
  const read = () =>
    parts.reduce<RecordEntry>((entry, part) => ({ ...entry, ...part() }), { type: valueOf(kind) });
  const draw = (entry: RecordEntry) => {
    parts = [];
    container.children().slice(1).remove();
    parts = (KINDS[entry.type]?.fields ?? []).map((field) => fieldRow(dialog, container, entry, field));
  };
  kind.on('change', () => draw({ type: valueOf(kind) }));
  draw(first);
  const showPassword = () => container.find('[data-field=password]').toggle(read().auth !== 'open');
  container.on('change', showPassword);
  showPassword();
  return read;
}
