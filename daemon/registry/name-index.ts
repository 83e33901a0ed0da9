import type { Entry } from './entries.js';

type Row = readonly [uid: string, entry: Entry];

/** The list in the order of its names. It is sorted when first asked for, and kept in order from then on. */
export class NameIndex {
  #rows: Row[] | undefined;
  #collator: Intl.Collator | undefined;

  constructor(private readonly entries: ReadonlyMap<string, Entry>) {}

  /** The rows that have this text in their name or a group, or these digits in their UID. */
  find(search = ''): readonly Row[] {
    const rows = (this.#rows ??= [...this.entries].sort(this.#compare));
    const text = search.trim().toLowerCase();
    if (text === '') return rows;
    const digits = text.replace(/[-: ]/g, '').toUpperCase() || text;
    const has = (label = '') => label.toLowerCase().includes(text);
    return rows.filter(([uid, { name, groups }]) => has(name) || groups.some(has) || uid.includes(digits));
  }

  groups(): string[] {
    const groups = new Set<string>();
    for (const entry of this.entries.values()) for (const group of entry.groups) groups.add(group);
    return [...groups].sort();
  }

  replace(uid: string, old: Entry | undefined, entry: Entry | undefined): void {
    const rows = this.#rows;
    if (!rows) return;
    // The first sort may have seen this change already.
    for (const stale of [old, entry]) {
      const at = stale ? this.#placeOf([uid, stale], rows) : -1;
      if (rows[at]?.[0] === uid) rows.splice(at, 1);
    }
    if (entry) rows.splice(this.#placeOf([uid, entry], rows), 0, [uid, entry]);
  }

  #placeOf(row: Row, rows: Row[]): number {
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#compare(rows[middle] ?? row, row) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** "Card 2" comes before "Card 10", and tags without a name come last. */
  readonly #compare = ([uidA, { name: a }]: Row, [uidB, { name: b }]: Row): number => {
    this.#collator ??= new Intl.Collator('en', { numeric: true });
    const byName =
      a === undefined || b === undefined
        ? Number(a === undefined) - Number(b === undefined)
        : this.#collator.compare(a, b);
    return byName || Number(uidA > uidB) - Number(uidA < uidB);
  };
}
