import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import stringify from 'safe-stable-stringify';
import { DEFAULT_TIMEOUT_MS, ID_MEMORY_MS } from '../api/limits.js';
import { changesTag } from '../api/ops.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import { normalHex } from '../base/bytes.js';
import type { Clock } from '../base/clock.js';
import { NtagError } from '../base/errors.js';
import type { CommandIdFile, StoredCommand } from '../store/command-ids.js';

/** Beyond this, the oldest ids are forgotten early. It is some 25,000 results of the usual size. */
const MAX_BYTES = 8 * 1024 * 1024;
const BYTES_AN_ENTRY = 200;
/** A longer result is remembered without what it read, or not at all, so that it does not push all others out. */
const MAX_RESULT_BYTES = 256 * 1024;
/** Fields that may hold a password. One has only 32 bits, so it could be searched from a hash of the command. */
const SECRET_FIELD = /password|pack$|hex$|^dump$/i;

const OUTCOME_UNKNOWN = new NtagError(
  'READER_OFFLINE',
  'The daemon stopped before this command ended, so it may or may not have run. Read the tag, and if need be send it under a new id.',
);
const OVERTAKEN =
  'It is not run again, since a later command may change the same tag. Send it under a new id.';

export type IdentifiedCommand = Parameters<typeof changesTag>[0] & {
  id: string;
  uid?: string;
  timeout?: number;
};

/** `result` is the last one of a known id. With `resumeOn`, the command may run again, on that tag alone. */
export type Recalled = 'waiting' | { result?: Result; resumeOn?: string };

interface Entry {
  /** Of the whole command. Unknown after a restart. */
  fingerprint?: string;
  /** As JSON. */
  result: string;
  resumeOn?: string | undefined;
  /** What the disk holds, for a command that changes tags. */
  stored?: StoredCommand | undefined;
}

/**
 * The recent ids of a bridge's commands, so that one which is delivered twice runs once. The ids of commands that
 * change tags outlast a restart. It keeps no command, since they hold passwords. A `key` is a device and an id.
 */
export class DuplicateFilter {
  readonly #waiting = new Map<string, Omit<Entry, 'result'>>();
  /** Changes that reached a tag. They are kept apart, so that no flood of other commands pushes one out. */
  readonly #changes: LRUCache<string, Entry>;
  readonly #others: LRUCache<string, Entry>;
  /** By UID, the key of the last change that reached it. */
  readonly #lastChange = new LRUCache<string, string>({ max: 10_000 });
  #nextPurge = 0;

  constructor(
    private readonly clock: Clock,
    private readonly file: CommandIdFile,
    maxBytes = MAX_BYTES,
  ) {
    const cache = () =>
      new LRUCache<string, Entry>({
        maxSize: maxBytes,
        sizeCalculation: ({ result }, key) => BYTES_AN_ENTRY + key.length + result.length,
        ttl: ID_MEMORY_MS,
        ttlResolution: 0,
        // The library takes a time of zero for none.
        perf: { now: () => clock.elapsed() + 1 },
      });
    [this.#changes, this.#others] = [cache(), cache()];
  }

  /** Takes up what earlier runs left. */
  async load(): Promise<void> {
    for (const stored of await this.file.load()) {
      // The system's time may have been set back meanwhile.
      const leftMs = Math.min(stored.until - this.clock.now(), ID_MEMORY_MS);
      const { key, result, resumeOn } = stored;
      if (leftMs >= 1)
        this.#remember(
          key,
          { result: JSON.stringify(result), resumeOn, stored },
          result.uid ?? resumeOn,
          Math.floor(leftMs),
        );
    }
  }

  /** Throws for a known id on another command. */
  recall(key: string, command: IdentifiedCommand): Recalled {
    const entry = this.#finished(key);
    const known = this.#waiting.get(key) ?? entry;
    if (known && !isSame(known, command)) {
      const message =
        '"id" was used for a different command within the last 10 minutes. Give each command its own.';
      throw new NtagError('BAD_REQUEST', message, { field: 'id' });
    }
    if (known !== entry) return 'waiting';
    if (!entry) return {};
    const result = JSON.parse(entry.result) as Result;
    const { resumeOn, stored } = entry;
    if (resumeOn === undefined || !stored || !this.#isOvertaken(key, resumeOn)) return { result, resumeOn };
    return { result: { ...result, warnings: [...(result.warnings ?? []), OVERTAKEN] } };
  }

  /** Call before the command runs, and then `finish` or `withdraw`. False if the disk did not take its id. */
  async begin(key: string, command: IdentifiedCommand, resumeOn?: string): Promise<boolean> {
    // What holds if the daemon is killed before the result. Which tag it met is then unknown, unless it names one.
    const stored = changesTag(command)
      ? {
          key,
          fingerprint: publicFingerprintOf(command),
          until: this.clock.now() + (command.timeout ?? DEFAULT_TIMEOUT_MS) + ID_MEMORY_MS,
          result: failure(command, OUTCOME_UNKNOWN),
          resumeOn: resumeOn ?? (command.uid && normalHex(command.uid)),
        }
      : undefined;
    this.#waiting.set(key, { fingerprint: fingerprintOf(command), resumeOn, stored });
    return !stored || this.file.append(stored, { sync: true });
  }

  async finish(key: string, result: Result): Promise<void> {
    const begun = this.#waiting.get(key);
    if (!begun) return;
    const resumeOn = tagToResumeOn(result, begun.resumeOn);
    const stored = begun.stored && {
      ...begun.stored,
      until: this.clock.now() + ID_MEMORY_MS,
      result: withoutContent(result),
      resumeOn,
    };
    const whole = JSON.stringify(result);
    const kept = whole.length <= MAX_RESULT_BYTES ? whole : stored && JSON.stringify(stored.result);
    this.#waiting.delete(key);
    if (kept) this.#remember(key, { ...begun, result: kept, resumeOn, stored }, result.uid);
    if (stored) await this.#store(stored);
  }

  /** For a command that has not reached a tag, and is welcome again. */
  async withdraw(key: string): Promise<void> {
    const stored = this.#waiting.get(key)?.stored;
    this.#waiting.delete(key);
    if (stored) await this.#store(this.#finished(key)?.stored ?? { ...stored, until: 0 });
  }

  #finished(key: string): Entry | undefined {
    return this.#changes.peek(key) ?? this.#others.peek(key);
  }

  /** To run an interrupted change again could then undo a later one, and the repeat may be a mere redelivery. */
  #isOvertaken(key: string, uid: string): boolean {
    const mayMeetTag = [...this.#waiting.values()].some(
      ({ stored }) => stored && (stored.resumeOn ?? uid) === uid,
    );
    return mayMeetTag || (this.#lastChange.get(uid) ?? key) !== key;
  }

  #remember(key: string, entry: Entry, uid: string | undefined, ttl = ID_MEMORY_MS): void {
    const reachedTag = entry.stored !== undefined && (uid ?? entry.resumeOn) !== undefined;
    if (reachedTag && uid !== undefined) this.#lastChange.set(uid, key);
    for (const cache of [this.#changes, this.#others]) {
      cache.delete(key);
      if (this.clock.elapsed() >= this.#nextPurge) cache.purgeStale();
    }
    if (this.clock.elapsed() >= this.#nextPurge) this.#nextPurge = this.clock.elapsed() + ID_MEMORY_MS / 10;
    (reachedTag ? this.#changes : this.#others).set(key, entry, { ttl });
  }

  async #store(stored: StoredCommand): Promise<void> {
    const written = this.file.append(stored, { sync: false });
    this.file.compact(() =>
      [...this.#others.rvalues(), ...this.#changes.rvalues(), ...this.#waiting.values()].flatMap(
        (entry) => entry?.stored ?? [],
      ),
    );
    await written;
  }
}

/** An interrupted command may run again on the tag that it met. So it may after a further try has met no tag. */
function tagToResumeOn({ uid, error }: Result, resumedOn: string | undefined): string | undefined {
  if (uid === undefined) return error?.code === 'CANCELLED' ? undefined : resumedOn;
  return error?.code === 'TAG_LOST' || error?.code === 'READER_OFFLINE' ? uid : undefined;
}

/** A result without what was read from the tag, which may be a PACK or a Wi-Fi password. */
function withoutContent(result: Result): Result {
  const { op, data } = result;
  if (!data) return result;
  if ('results' in data)
    return { ...result, data: { results: (data.results as Result[]).map(withoutContent) } };
  const onlyReportsChange = op !== null && op !== 'raw' && changesTag({ op }) && !('plan' in data);
  return onlyReportsChange ? result : { ...result, data: {} };
}

function isSame({ fingerprint, stored }: Omit<Entry, 'result'>, command: object): boolean {
  return fingerprint === undefined
    ? stored?.fingerprint === publicFingerprintOf(command)
    : fingerprint === fingerprintOf(command);
}

/** The order of the fields makes no difference. */
function fingerprintOf(command: object, replacer?: (name: string, value: unknown) => unknown): string {
  return createHash('sha256')
    .update(stringify(command, replacer) ?? '')
    .digest('base64');
}

function publicFingerprintOf(command: object): string {
  return fingerprintOf(command, (name, value) => (SECRET_FIELD.test(name) ? true : value));
}
