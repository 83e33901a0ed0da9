import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { TapRecord } from '../api/tags.js';
import { isObject } from '../base/json.js';
import type { DataDirectory } from '../store/data-directory.js';
import { StoredMap } from './stored-map.js';

interface Sightings {
  lastSeen: string;
  taps: number;
}

const isSightings = (value: unknown): value is Sightings =>
  isObject(value) && typeof value.lastSeen === 'string' && typeof value.taps === 'number';
const isTap = (value: unknown): value is TapRecord =>
  isObject(value) &&
  [value.time, value.reader, value.uid, value.name ?? ''].every((text) => typeof text === 'string');

/** The latest taps, and how often each named tag was seen. It has files of its own, so a tap never touches the list. */
export class TapHistory {
  /** How many of the kept taps each card has, and its latest. */
  readonly #byUid = new Map<string, Sightings>();

  private constructor(
    /** By a running number, oldest first. */
    private readonly taps: StoredMap<TapRecord>,
    private readonly sightings: StoredMap<Sightings>,
    private readonly limit: number,
  ) {
    for (const tap of taps.entries.values()) this.#count(tap);
    this.#trim();
  }

  static async open(directory: DataDirectory, limit: number): Promise<TapHistory> {
    const file = 'history.jsonl';
    // Whoever switches the history off wants the old taps gone too.
    if (limit === 0) await rm(join(directory.path, file), { force: true }).catch(() => undefined);
    const taps = await StoredMap.open(directory, { file, isValue: isTap, vital: false });
    const sightings = await StoredMap.open(directory, {
      file: 'seen.jsonl',
      isValue: isSightings,
      vital: false,
    });
    return new TapHistory(taps, sightings, limit);
  }

  add(tap: TapRecord, isListed: boolean): void {
    if (isListed) this.sightings.note(tap.uid, { lastSeen: tap.time, taps: this.of(tap.uid).taps + 1 });
    if (this.limit === 0) return;
    this.taps.note(String(this.taps.revision), tap);
    this.#count(tap);
    this.#trim();
  }

  of(uid: string): { lastSeen: string | null; taps: number } {
    return this.sightings.entries.get(uid) ?? { lastSeen: null, taps: 0 };
  }

  /** A tag is named after its tap, which should show as its last sighting. */
  adopt(uid: string): void {
    const seen = this.#byUid.get(uid);
    if (seen) this.sightings.note(uid, { ...seen });
  }

  forget(uid: string): void {
    if (this.sightings.entries.has(uid)) this.sightings.note(uid, undefined);
  }

  /** Newest first. */
  latest(uid: string | undefined, limit: number): TapRecord[] {
    const taps = [...this.taps.entries.values()].filter((tap) => tap.uid === (uid ?? tap.uid));
    return taps.reverse().slice(0, limit);
  }

  async settled(): Promise<void> {
    await Promise.all([this.taps.settled(), this.sightings.settled()]);
  }

  #count({ uid, time }: TapRecord): void {
    this.#byUid.set(uid, { lastSeen: time, taps: (this.#byUid.get(uid)?.taps ?? 0) + 1 });
  }

  #trim(): void {
    for (const [key, { uid }] of this.taps.entries) {
      if (this.taps.entries.size <= this.limit) return;
      this.taps.evict(key);
      const seen = this.#byUid.get(uid);
      if (seen && --seen.taps === 0) this.#byUid.delete(uid);
    }
  }
}
