// A map in a file of JSON lines: a header, then `[key, value]` for each change and `[key]` for each removal.
// A change appends one line, whatever the size of the map, and a line that a crash cut off is dropped.
import { readFile, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, NtagError } from '../base/errors.js';
import { fieldsOf } from '../base/json.js';
import { syncFolder, withFile } from '../base/write-file.js';
import { refuseNewerFormat, type DataDirectory } from '../store/data-directory.js';

const FORMAT = 1;
/** The file is written anew when it has this many lines more than twice the map's size. */
const SLACK = 1000;
/** Lines for each write while it is, so that taps are served in between. */
const CHUNK = 1000;

export interface StoredMapOptions<Value> {
  file: string;
  isValue: (value: unknown) => value is Value;
  /** The map decides who gets in: each write is synced, and a damaged line puts the whole map out of use. */
  vital: boolean;
}

/** Gives a key's new value, undefined to remove it, or the old one to leave it. `size` is the map's. */
type Change<Value> = (old: Value | undefined, size: number) => Value | undefined;

export interface Changed<Value> {
  old: Value | undefined;
  value: Value | undefined;
  revision: number;
}

interface Update<Value> {
  key: string;
  change: Change<Value>;
  resolve(changed: Changed<Value>): void;
  reject(error: unknown): void;
}

export class StoredMap<Value> {
  /** Rises with each change, across restarts too. */
  revision = 0;
  /** Why the file cannot be trusted. The map is then empty, takes no change, and leaves the file alone. */
  damage: string | undefined;
  readonly #entries = new Map<string, Value>();
  readonly #path: string;
  #updates: Update<Value>[] = [];
  #unsaved: string[] = [];
  #lines = 0;
  /** Where the file's whole lines end. Infinity if the file is missing, or lacks something. */
  #length = Infinity;
  #working: Promise<void> | undefined;

  private constructor(
    private readonly directory: DataDirectory,
    private readonly options: StoredMapOptions<Value>,
  ) {
    this.#path = join(directory.path, options.file);
    directory.on('change', () => this.#work());
  }

  /** Rejects, and touches nothing, if a newer version wrote the file. */
  static async open<Value>(
    directory: DataDirectory,
    options: StoredMapOptions<Value>,
  ): Promise<StoredMap<Value>> {
    const map = new StoredMap(directory, options);
    const fault = await map.#load();
    if (fault && options.vital) {
      map.#entries.clear();
      map.damage = `${map.#path} ${fault}. Repair it or restore a backup, and start again.`;
    }
    return map;
  }

  get entries(): ReadonlyMap<string, Value> {
    return this.#entries;
  }

  /** Changes the disk first and the map after it. Updates run in order, and those that wait share one write. */
  update(key: string, change: Change<Value>): Promise<Changed<Value>> {
    return new Promise((resolve, reject) => {
      if (this.damage) throw new NtagError('INTERNAL', this.damage);
      this.#updates.push({ key, change, resolve, reject });
      this.#work();
    });
  }

  /** Changes the map at once, and the disk when it can. */
  note(key: string, value: Value | undefined): void {
    this.#apply(key, value);
    this.revision++;
    if (this.damage) return;
    this.#unsaved.push(lineOf(key, value));
    // While the disk fails, one line stands for all: the file will be written anew.
    if (this.directory.error) [this.#length, this.#unsaved.length] = [Infinity, 1];
    this.#work();
  }

  /** Drops a key from the map without a write. The file keeps it until it is next written anew. */
  evict(key: string): void {
    this.#entries.delete(key);
  }

  /** Resolves when the disk has caught up, or has failed. */
  async settled(): Promise<void> {
    while (this.#working) await this.#working;
  }

  #apply(key: string, value: Value | undefined): void {
    if (value === undefined) this.#entries.delete(key);
    else this.#entries.set(key, value);
  }

  /** Gives what is wrong with the file, if anything. */
  async #load(): Promise<string | undefined> {
    let bytes: Buffer;
    try {
      bytes = await readFile(this.#path);
    } catch (error) {
      const isMissing = ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
      return isMissing ? undefined : `cannot be read (${messageOf(error)})`;
    }
    let start = bytes.indexOf('\n') + 1;
    const { format, base } = fieldsOf(bytes.toString('utf8', 0, start || bytes.length));
    refuseNewerFormat(this.#path, format, FORMAT);
    if (format !== FORMAT || typeof base !== 'number' || start === 0) return 'is damaged at line 1';
    let fault: string | undefined;
    for (let end; (end = bytes.indexOf('\n', start) + 1) > 0; start = end) {
      this.#lines++;
      if (!this.#replay(bytes.toString('utf8', start, end)))
        fault ??= `is damaged at line ${this.#lines + 1}`;
    }
    // An editor may have dropped the last newline from a line that is whole.
    const lastIsWhole = this.#replay(bytes.toString('utf8', start));
    this.revision = base + this.#lines + Number(lastIsWhole);
    if (!lastIsWhole) this.#length = start;
    return fault;
  }

  #replay(line: string): boolean {
    try {
      const [key, value] = JSON.parse(line) as unknown[];
      if (typeof key !== 'string' || !(value === undefined || this.options.isValue(value))) return false;
      this.#apply(key, value);
      return true;
    } catch {
      return false;
    }
  }

  #work(): void {
    const due = this.#updates.length > 0 || (this.#unsaved.length > 0 && !this.directory.error);
    if (this.#working || !due) return;
    this.#working = this.#writeBatch().then(() => {
      this.#working = undefined;
      this.#work();
    });
  }

  async #writeBatch(): Promise<void> {
    const [updates, noted] = [this.#updates, this.#unsaved];
    [this.#updates, this.#unsaved] = [[], []];
    const drafts = new Map<string, Value | undefined>();
    const lines: string[] = [];
    const accepted: [Update<Value>, Changed<Value>][] = [];
    let { size } = this.#entries;
    for (const update of updates) {
      const old = drafts.has(update.key) ? drafts.get(update.key) : this.#entries.get(update.key);
      try {
        const value = update.change(old, size);
        size += Number(value !== undefined) - Number(old !== undefined);
        if (value !== old) lines.push(lineOf(update.key, value));
        drafts.set(update.key, value);
        accepted.push([update, { old, value, revision: this.revision + lines.length }]);
      } catch (error) {
        update.reject(error);
      }
    }
    if (
      lines.length + noted.length > 0 &&
      !(await this.directory.attempt(() => this.#append(noted, lines)))
    ) {
      if (noted.length > 0) [this.#length, this.#unsaved] = [Infinity, noted.slice(0, 1)];
      const error = new NtagError('INTERNAL', `Nothing was changed. ${this.directory.error ?? ''}`);
      for (const [update] of accepted) update.reject(error);
      return;
    }
    for (const [key, value] of drafts) this.#apply(key, value);
    this.revision += lines.length;
    for (const [update, changed] of accepted) update.resolve(changed);
  }

  /** `noted` lines are in the map already, so a new file holds them. */
  async #append(noted: string[], fresh: string[]): Promise<void> {
    const isBloated = this.#lines > 2 * this.#entries.size + SLACK;
    const anew = isBloated || !(await this.#isIntact());
    if (anew) await this.#rewrite();
    const lines = anew ? fresh : [...noted, ...fresh];
    const bytes = Buffer.from(lines.join(''));
    await withFile(this.#path, 'a', async (file) => {
      try {
        await file.appendFile(bytes);
        if (this.options.vital) await file.datasync();
      } catch (error) {
        // A change that is reported as failed must not turn up after a restart.
        await file.truncate(this.#length);
        throw error;
      }
    });
    this.#length += bytes.length;
    this.#lines += lines.length;
  }

  /** False if the file ends in half a line, or someone has removed it. */
  #isIntact(): Promise<boolean> {
    return stat(this.#path).then(
      ({ size }) => size === this.#length,
      () => false,
    );
  }

  /** Writes a draft and renames it, so that a crash leaves the old file or the new one. */
  async #rewrite(): Promise<void> {
    const [draft, entries] = [`${this.#path}.draft`, [...this.#entries]];
    const header = `${JSON.stringify({ format: FORMAT, base: this.revision - entries.length })}\n`;
    try {
      const length = await withFile(draft, 'w', async (file) => {
        await file.appendFile(header);
        for (let from = 0; from < entries.length; from += CHUNK) {
          await file.appendFile(
            entries
              .slice(from, from + CHUNK)
              .map(([key, value]) => lineOf(key, value))
              .join(''),
          );
        }
        await file.sync();
        return (await file.stat()).size;
      });
      await rename(draft, this.#path);
      [this.#length, this.#lines] = [length, entries.length];
    } finally {
      await rm(draft, { force: true });
    }
    await syncFolder(this.directory.path);
  }
}

function lineOf(key: string, value: unknown): string {
  return `${JSON.stringify(value === undefined ? [key] : [key, value])}\n`;
}
