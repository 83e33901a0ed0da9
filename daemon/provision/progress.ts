import { NtagError } from '../base/errors.js';
import type { Batch, Item } from './batch.js';
import { applyToRows, type Entry } from './entries.js';

/** Which row is on which tag, from the entries of a ledger. */
export class Progress {
  readonly #byRow = new Map<number, Entry>();
  readonly #byUid = new Map<string, Entry>();
  #done = 0;

  /** Refuses a batch whose rows are no longer what their tags were given. */
  constructor(
    readonly batch: Batch,
    entries: Entry[],
  ) {
    for (const entry of entries) this.apply(entry);
    const changed = [...this.#byRow.values()].find(
      ({ row, digest }) => batch.items[row - 1]?.digest !== digest,
    );
    if (!changed) return;
    const place = batch.items[changed.row - 1]?.place;
    throw new NtagError(
      'BAD_REQUEST',
      `Row ${changed.row} ${place ? `(${place}) has changed` : 'has been deleted'} since the tag ${changed.uid} was ` +
        'given it. Put the rows, the template and the options back as they were (new rows go at the end), or start ' +
        'a new batch with a new ledger.',
    );
  }

  get done(): number {
    return this.#done;
  }

  get total(): number {
    return this.batch.items.length;
  }

  apply(entry: Entry): void {
    const { row, uid, outcome } = entry;
    if (this.#byRow.get(row)?.outcome === 'done') this.#done--;
    if (outcome === 'done') this.#done++;
    applyToRows(this.#byRow, entry);
    if (outcome === 'untouched') this.#byUid.delete(uid);
    else this.#byUid.set(uid, entry);
  }

  ofRow(row: number): Entry | undefined {
    return this.#byRow.get(row);
  }

  ofTag(uid: string): Entry | undefined {
    return this.#byUid.get(uid);
  }

  /** The first row that no tag has been given. */
  next(): Item | undefined {
    return this.batch.items.find(({ row }) => !this.#byRow.has(row));
  }

  /** Rows whose tags must come back to be finished. */
  unfinished(): Entry[] {
    return [...this.#byRow.values()].filter(({ outcome }) => outcome !== 'done');
  }

  discarded(): Entry[] {
    return [...this.#byUid.values()].filter(({ outcome }) => outcome === 'discarded');
  }
}
