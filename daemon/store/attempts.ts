// What each tag has made of the passwords that it was sent, so that no tag runs out of attempts by repetition.
import { readFileSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { LRUCache } from 'lru-cache';
import writeFileAtomic from 'write-file-atomic';
import { messageOf, NtagError } from '../base/errors.js';
import { fieldsOf } from '../base/json.js';
import type { Log } from '../base/log.js';
import { refuseNewerFormat } from './data-directory.js';

const FILE = 'attempts.json';
const FORMAT = 1;
/** Of each list. The oldest acceptance is forgotten; forgetting a refusal could block a tag, so autoKey stops instead. */
const MAX_ENTRIES = 10_000;
const MAX_TYPED_TAGS = 1000;
const MAX_TYPED_A_TAG = 100;
/** Stands for a typed password that we cannot name. No key has this name. */
const UNNAMED = '';

/**
 * - `accepted`: the tag has taken this password.
 * - `unanswered`: it has, but the last answer was lost. One more may be sent.
 * - `spent`: the tag refused it, or may have.
 */
export type Standing = 'accepted' | 'unanswered' | 'spent';
const STANDINGS: Standing[] = ['spent', 'unanswered', 'accepted'];

/** One password on one tag. */
export interface Attempt {
  uid: string;
  /** In hex. It stays in memory. */
  password: string;
  /** The keys of the config that give this password. None if it was typed into a command. */
  keys: string[];
}

const entryFor = (uid: string, key: string) => `${uid} ${key}`;

/**
 * The file holds UIDs and key names only. A password has 32 bits, so any digest of one could be searched: of a
 * typed password, the file says no more than that the tag has refused one.
 */
export class AttemptLedger {
  #entries = new Map<string, Standing>();
  readonly #unsaved = new Map<string, Standing | undefined>();
  /** By UID, then by password. */
  readonly #typed = new LRUCache<string, Map<string, Standing>>({ max: MAX_TYPED_TAGS });
  #saving = Promise.resolve(true);
  /** Tells when another process, such as the command line on a second reader, has replaced the file. */
  #fileStamp: string | undefined;

  private constructor(
    private readonly path: string | undefined,
    private readonly log: Log,
  ) {}

  /** Without a data directory the ledger lives in memory. */
  static open(dataDir: string | undefined, log: Log): Promise<AttemptLedger> {
    return new Promise((resolve) => {
      const ledger = new AttemptLedger(dataDir === undefined ? undefined : join(dataDir, FILE), log);
      ledger.#load();
      resolve(ledger);
    });
  }

  /** `suspect`: the tag has refused some typed password, and it may have been this one. */
  standing({ uid, password, keys }: Attempt): Standing | 'suspect' | undefined {
    this.#reload();
    if (keys.length > 0) {
      return STANDINGS.find((standing) =>
        keys.some((key) => this.#entries.get(entryFor(uid, key)) === standing),
      );
    }
    const typed = this.#typedOn(uid);
    return typed.get(password) ?? (typed.has(UNNAMED) ? 'suspect' : undefined);
  }

  /** Takes effect at once, and reaches the disk with `save`. */
  record({ uid, password, keys }: Attempt, standing: Standing | undefined): void {
    for (const key of keys) this.#set(entryFor(uid, key), standing);
    if (keys.length > 0) return;

    let typed = this.#typedOn(uid);
    if (typed.size >= MAX_TYPED_A_TAG) typed = new Map([[UNNAMED, 'spent']]);
    if (standing) typed.set(password, standing);
    else typed.delete(password);
    // The right password resets the chip's count (NTAG213F/216F rev. 3.6, 8.9.2), so the doubt can end.
    if (standing === 'accepted') typed.delete(UNNAMED);
    this.#typed.set(uid, typed);
    const inDoubt = standing !== 'accepted' && [...typed.values()].some((each) => each !== 'accepted');
    this.#set(entryFor(uid, UNNAMED), inDoubt ? 'spent' : undefined);
  }

  /** So many tags have refused a password that no more should be given the chance unasked. */
  get isFull(): boolean {
    return this.#entries.size >= MAX_ENTRIES && this.#list('spent').length >= MAX_ENTRIES;
  }

  /** Whether all that is recorded is on disk. It writes only if something has changed. */
  save(): Promise<boolean> {
    return (this.#saving = this.#saving.then((wasWritable) => this.#write(wasWritable)));
  }

  async #write(wasWritable: boolean): Promise<boolean> {
    const { path } = this;
    if (this.#unsaved.size === 0) return true;
    this.#reload();
    for (const entry of this.#list('accepted').slice(0, -MAX_ENTRIES)) this.#entries.delete(entry);
    const changes = [...this.#unsaved];
    try {
      if (path !== undefined) {
        const lists = Object.fromEntries(STANDINGS.map((standing) => [standing, this.#list(standing)]));
        await mkdir(dirname(path), { recursive: true, mode: 0o700 });
        await writeFileAtomic(path, JSON.stringify({ format: FORMAT, ...lists }), { mode: 0o600 });
      }
    } catch (error) {
      if (wasWritable) {
        this.log.error(
          { path },
          `autoKey is tried on no new tag until attempts can be saved: ${messageOf(error)}`,
        );
      }
      return false;
    }
    for (const [entry, standing] of changes)
      if (this.#unsaved.get(entry) === standing) this.#unsaved.delete(entry);
    if (this.isFull)
      this.log.warn({}, `${MAX_ENTRIES} tags have refused a key: autoKey is tried on no new tag.`);
    return true;
  }

  #typedOn(uid: string): Map<string, Standing> {
    return (
      this.#typed.get(uid) ?? new Map(this.#entries.has(entryFor(uid, UNNAMED)) ? [[UNNAMED, 'spent']] : [])
    );
  }

  #list(standing: Standing): string[] {
    return [...this.#entries].filter(([, each]) => each === standing).map(([entry]) => entry);
  }

  #set(entry: string, standing: Standing | undefined): void {
    if (this.#entries.get(entry) === standing) return;
    this.#unsaved.set(entry, standing);
    if (standing) this.#entries.set(entry, standing);
    else this.#entries.delete(entry);
  }

  #reload(): void {
    try {
      this.#load();
    } catch {
      // What is in memory still holds, and the next save replaces the file.
    }
  }

  #load(): void {
    const { path } = this;
    if (path === undefined) return;
    let text;
    try {
      const { ino, mtimeMs } = statSync(path);
      if (this.#fileStamp === `${ino} ${mtimeMs}`) return;
      this.#fileStamp = `${ino} ${mtimeMs}`;
      text = readFileSync(path, 'utf8');
    } catch (error) {
      if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return;
      throw new NtagError('BAD_REQUEST', `Cannot read ${path}: ${messageOf(error)}. Check its permissions.`);
    }
    this.#entries = parseEntries(text, path);
    for (const [entry, standing] of this.#unsaved) this.#set(entry, standing);
  }
}

/** The first release wrote only `spent`, and ignores the other lists. */
function parseEntries(text: string, path: string): Map<string, Standing> {
  const fields = fieldsOf(text);
  refuseNewerFormat(path, fields.format, FORMAT);
  if (fields.format !== FORMAT || !Array.isArray(fields.spent)) {
    throw new NtagError(
      'BAD_REQUEST',
      `${path} is damaged. Restore it from a backup, or delete it to give each key one more attempt on every tag.`,
    );
  }
  const entriesOf = (standing: Standing) => {
    const list = fields[standing];
    return Array.isArray(list) ? list.map((entry) => [String(entry), standing] as const) : [];
  };
  return new Map(STANDINGS.toReversed().flatMap(entriesOf));
}
