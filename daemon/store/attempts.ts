import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { messageOf, NtagError } from '../base/errors.js';
import { fieldsOf } from '../base/json.js';
import type { Log } from '../base/log.js';

const FILE = 'attempts.json';
const FORMAT = 1;
/** Forgetting an entry could block a tag, so a full ledger stops autoKey instead. */
const MAX_ENTRIES = 10_000;

const entryFor = (uid: string, key: string) => `${uid} ${key}`;

/** The tags on which `autoKey` has spent its one attempt. It holds UIDs and key names, and no secret. */
export class AttemptLedger {
  private constructor(
    private readonly path: string | undefined,
    private readonly spent: Set<string>,
    private readonly log: Log,
  ) {}

  /** Without a data directory the ledger lives in memory. */
  static async open(dataDir: string | undefined, log: Log): Promise<AttemptLedger> {
    const path = dataDir === undefined ? undefined : join(dataDir, FILE);
    return new AttemptLedger(path, new Set(path === undefined ? [] : await readEntries(path)), log);
  }

  /** Takes the attempt, on disk, before it is made. False if it is gone, or could not be remembered. */
  async spend(uid: string, key: string): Promise<boolean> {
    const entry = entryFor(uid, key);
    if (this.spent.has(entry)) return false;
    if (this.spent.size >= MAX_ENTRIES) {
      this.log.warn({ uid }, `autoKey is not tried: ${MAX_ENTRIES} tags have refused it. Set autoKeyUids.`);
      return false;
    }
    this.spent.add(entry);
    if (await this.#save()) return true;
    this.spent.delete(entry);
    return false;
  }

  /** The tag has accepted the key, so trying it again is safe. */
  async restore(uid: string, key: string): Promise<void> {
    if (this.spent.delete(entryFor(uid, key))) await this.#save();
  }

  async #save(): Promise<boolean> {
    if (this.path === undefined) return true;
    try {
      await writeFileAtomic(this.path, JSON.stringify({ format: FORMAT, spent: [...this.spent] }));
      return true;
    } catch (error) {
      this.log.error(
        { path: this.path },
        `autoKey is paused until its attempts can be saved: ${messageOf(error)}`,
      );
      return false;
    }
  }
}

async function readEntries(path: string): Promise<string[]> {
  let text;
  try {
    text = await readFile(path, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw new NtagError('BAD_REQUEST', `Cannot read ${path}: ${messageOf(error)}. Check its permissions.`);
  }
  const { format, spent } = fieldsOf(text);
  if (typeof format === 'number' && format > FORMAT) {
    throw new NtagError(
      'BAD_REQUEST',
      `${path} was written by a newer ntag2mqtt. Upgrade, or use another --data-dir.`,
    );
  }
  if (format === FORMAT && Array.isArray(spent)) return spent.map(String);
  throw new NtagError(
    'BAD_REQUEST',
    `${path} is damaged. Restore it from a backup, or delete it to give autoKey one more attempt on every tag.`,
  );
}
