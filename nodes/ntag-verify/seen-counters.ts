import { mkdir, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { LRUCache } from 'lru-cache';
import writeFileAtomic from 'write-file-atomic';
import { messageOf, NtagError } from '../../daemon/base/errors.js';
import { fieldsOf } from '../../daemon/base/json.js';

const FORMAT = 1;
const REMEMBERED_TAGS = 10_000;

type Counters = LRUCache<string, number>;

const inUse = new Map<string, { counters: SeenCounters; users: number }>();

/** The highest counter of each tag, in a file of its own, since Node-RED's context is lost on a restart by default. */
export class SeenCounters {
  #loading: Promise<Counters> | undefined;
  #lastSave: Promise<unknown> = Promise.resolve();
  #nextSave: Promise<void> | undefined;

  private constructor(private readonly path: string) {}

  /** Nodes that name one file get one object, so that they never overwrite each other. */
  static use(path: string, until: AbortSignal): SeenCounters {
    const entry = inUse.get(path) ?? { counters: new SeenCounters(path), users: 0 };
    inUse.set(path, entry);
    entry.users++;
    until.addEventListener('abort', () => --entry.users === 0 && inUse.delete(path));
    return entry.counters;
  }

  /** A fresh counter is on the disk before this resolves. */
  async check(uid: string, counter: number): Promise<{ replay: boolean; lastCounter: number | null }> {
    const seen = await this.#seen();
    const lastCounter = seen.peek(uid) ?? null;
    const replay = lastCounter !== null && counter <= lastCounter;
    if (!replay) await this.#save(seen.set(uid, counter));
    return { replay, lastCounter };
  }

  /** One tag, or all. */
  async forget(uid?: string): Promise<void> {
    const seen = await this.#seen();
    if (uid) seen.delete(uid);
    else seen.clear();
    await this.#save(seen);
  }

  /** A file that cannot be used is tried again at the next message, so that mending it needs no restart. */
  #seen(): Promise<Counters> {
    return (this.#loading ??= load(this.path).catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    }));
  }

  /** Changes made during one write all go into the next. */
  #save(seen: Counters): Promise<void> {
    this.#nextSave ??= this.#lastSave.then(() => {
      this.#nextSave = undefined;
      return store(this.path, seen);
    });
    this.#lastSave = this.#nextSave.catch(() => undefined);
    return this.#nextSave;
  }
}

async function load(path: string): Promise<Counters> {
  const seen = new LRUCache<string, number>({ max: REMEMBERED_TAGS });
  const text = await readFile(path, 'utf8').catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new NtagError('INTERNAL', `The seen counters cannot be read: ${messageOf(error)}`);
  });
  if (text === undefined) return seen;
  const { format, counters } = fieldsOf(text);
  if (typeof format === 'number' && format > FORMAT) {
    throw new NtagError('UNSUPPORTED', `${path} is from a newer ntag2mqtt. Upgrade, or move the file away.`);
  }
  if (format !== FORMAT || !Array.isArray(counters) || !counters.every(isEntry)) {
    throw new NtagError('INTERNAL', `${path} is damaged. Restore it, or delete it to forget all counters.`);
  }
  for (const [uid, counter] of counters) seen.set(uid, counter);
  return seen;
}

async function store(path: string, seen: Counters): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFileAtomic(path, JSON.stringify({ format: FORMAT, counters: [...seen.rentries()] }));
  } catch (error) {
    throw new NtagError(
      'INTERNAL',
      `The counter cannot be saved, so the tap is refused: ${messageOf(error)}`,
    );
  }
}

function isEntry(entry: unknown): entry is [string, number] {
  return Array.isArray(entry) && typeof entry[0] === 'string' && Number.isInteger(entry[1]);
}
