// The outbox on disk: a file for each event, so that a tap costs one small write however many are waiting.
import { readFileSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import type { FieldEvent, TagEvent } from '../api/events.js';
import { fieldsOf, isObject } from '../base/json.js';
import type { TagsEvent } from '../api/tags.js';
import { NAME_PATTERN } from '../api/topics.js';
import type { Log } from '../base/log.js';
import { type DataDirectory, refuseNewerFormat } from './data-directory.js';

const FORMAT = 1;
const DIGITS = 16;
/** Files are written side by side, since one at a time, each waiting for the disk, falls behind a busy site. */
const PARALLEL_WRITES = 64;
const EVENT_FILE = /^\d{16}\.json$/;
/** What a write leaves when the daemon is killed in the middle of it. */
const TEMPORARY_FILE = /^\d{16}\.json\.\d+$/;

export type DeviceEvent = TagEvent | FieldEvent | TagsEvent;

export interface NumberedEvent {
  /** Gives the order of delivery. */
  number: number;
  event: DeviceEvent;
}

export class EventFiles {
  readonly #folder: string;
  readonly #onDisk = new Set<number>();
  /** What the disk has yet to catch up with: an event to write, or undefined for one to delete. */
  readonly #changes = new Map<number, DeviceEvent | undefined>();
  #working: Promise<void> | undefined;

  constructor(
    private readonly directory: DataDirectory,
    private readonly log: Log,
    folder = 'outbox',
  ) {
    this.#folder = join(directory.path, folder);
    directory.on('change', () => this.#work());
  }

  /** What an earlier run left, oldest first. Rejects, and touches nothing, if a newer version wrote it. */
  async load(): Promise<NumberedEvent[]> {
    const names = (await readdir(this.#folder).catch(() => [])).sort();
    const useless = names.filter((name) => TEMPORARY_FILE.test(name));
    const loaded: NumberedEvent[] = [];
    for (const name of names.filter((name) => EVENT_FILE.test(name))) {
      const path = join(this.#folder, name);
      const text = read(path);
      const event = text === undefined ? undefined : parse(text, path);
      if (event) loaded.push({ number: parseInt(name, 10), event });
      else this.log.warn({ path }, 'A waiting event is damaged or unreadable, and is skipped.');
      if (!event && text !== undefined) useless.push(name);
    }
    for (const name of useless) await this.directory.attempt(() => rm(join(this.#folder, name)));
    for (const { number } of loaded) this.#onDisk.add(number);
    return loaded;
  }

  save({ number, event }: NumberedEvent): void {
    this.#changes.set(number, event);
    this.#work();
  }

  /** Costs nothing for an event that never reached the disk. */
  remove(number: number): void {
    this.#changes.delete(number);
    if (!this.#onDisk.has(number)) return;
    this.#changes.set(number, undefined);
    this.#work();
  }

  /** Resolves when the disk has caught up, or has failed. */
  async settled(): Promise<void> {
    while (this.#working) await this.#working;
  }

  #work(): void {
    if (this.#working || this.directory.error || this.#changes.size === 0) return;
    this.#working = this.directory
      .attempt(() => this.#applyChanges())
      .then(() => {
        this.#working = undefined;
        this.#work();
      });
  }

  async #applyChanges(): Promise<void> {
    await mkdir(this.#folder, { recursive: true, mode: 0o700 });
    const batch = [];
    for (const [number, event] of this.#changes) {
      if (batch.push(this.#apply(number, event)) >= PARALLEL_WRITES) break;
    }
    // No write may still be under way when a failure is reported.
    await Promise.allSettled(batch);
    await Promise.all(batch);
  }

  async #apply(number: number, event: DeviceEvent | undefined): Promise<void> {
    const path = join(this.#folder, `${String(number).padStart(DIGITS, '0')}.json`);
    if (event) {
      // Noted first, so that a removal during the write follows it.
      this.#onDisk.add(number);
      await writeFileAtomic(path, JSON.stringify({ format: FORMAT, event }), { mode: 0o600 });
    } else {
      await rm(path, { force: true });
      this.#onDisk.delete(number);
    }
    if (this.#changes.get(number) === event) this.#changes.delete(number);
  }
}

/** Nothing else runs at the start, and thousands of small files are read many times faster this way. */
function read(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

function parse(text: string, path: string): DeviceEvent | undefined {
  const { format, event } = fieldsOf(text);
  refuseNewerFormat(path, format, FORMAT);
  if (format !== FORMAT || !isObject(event)) return undefined;
  if (typeof event.revision === 'number') return event as TagsEvent;
  // The name becomes part of a topic, and a broker hangs up on a bad topic.
  const device = 'reader' in event ? event.reader : event.detector;
  return typeof device === 'string' && new RegExp(NAME_PATTERN).test(device)
    ? (event as DeviceEvent)
    : undefined;
}
