import { realpath } from 'node:fs/promises';
import { normalHex } from '../base/bytes.js';
import { messageOf, NtagError } from '../base/errors.js';
import { type Clock, timestamp } from '../base/clock.js';
import { lockFile, type Release } from '../base/lock.js';
import type { Batch } from './batch.js';
import { type Entry, HEADER, parseHistory } from './entries.js';
import { Journal, readLines } from './journal.js';
import { Progress } from './progress.js';

const FIRST_LOOK = 4096;

export function ledgerBeside(csvPath: string): string {
  return `${csvPath.replace(/\.(csv|tsv|txt)$/i, '')}.ledger.jsonl`;
}

/** The record of one batch. Only one run at a time may hold it. */
export class Ledger {
  private constructor(
    readonly progress: Progress,
    /** What was noticed on opening, and needs no action. */
    readonly notes: string[],
    private readonly journal: Journal,
    private readonly release: Release,
    private readonly clock: Clock,
  ) {}

  static async open(path: string, batch: Batch, clock: Clock): Promise<Ledger> {
    const release = await lock(path);
    let journal: Journal | undefined;
    try {
      const { found, history } = await read(path);
      const progress = new Progress(batch, history.entries);
      const notes = [];
      if (found.torn !== '')
        notes.push("The ledger's last line was cut off by a crash, and has been dropped.");
      journal = await Journal.open(path, found);
      if (history.batch === undefined) {
        await journal.append({ ...HEADER, batch: batch.digest });
      } else if (history.batch !== batch.digest) {
        notes.push('The rows have been edited since the last run, but none that a tag was given.');
        await journal.append({ batch: batch.digest });
      }
      return new Ledger(progress, notes, journal, release, clock);
    } catch (error) {
      await journal?.close();
      await release();
      throw error;
    }
  }

  /** The progress so far. It changes nothing, so it works beside a running batch. */
  static async peek(path: string, batch: Batch): Promise<Progress> {
    return new Progress(batch, (await read(path)).history.entries);
  }

  /** Resolves once the entry is on the disk. */
  async record({
    row,
    uid,
    outcome,
    chip,
    originality,
    error,
  }: Omit<Entry, 'time' | 'digest'>): Promise<Entry> {
    const digest = this.progress.batch.items[row - 1]?.digest ?? '';
    const entry = { row, uid, time: timestamp(this.clock), outcome, chip, originality, digest, error };
    await this.journal.append(entry);
    this.progress.apply(entry);
    return entry;
  }

  /** Frees a tag's row for another tag, on the user's word that this one will never be used. */
  async discard(uid: string): Promise<Entry> {
    const entry = this.progress.ofTag(normalHex(uid, 'The UID'));
    if (!entry) throw new NtagError('BAD_REQUEST', `The tag ${uid} is not in the ledger. Check the UID.`);
    return entry.outcome === 'discarded'
      ? entry
      : this.record({ ...entry, outcome: 'discarded', error: undefined });
  }

  async close(): Promise<void> {
    await this.journal.close().finally(this.release);
  }
}

/** Its start is judged first, so that a huge file that is no ledger is refused without being read. */
async function read(path: string) {
  parseHistory(path, await readLines(path, FIRST_LOOK));
  const found = await readLines(path);
  return { found, history: parseHistory(path, found) };
}

async function lock(path: string): Promise<Release> {
  const real = await realpath(path).catch(() => path);
  const release = await lockFile(`${real}.lock`).catch((error: unknown) => {
    throw new NtagError(
      'BAD_REQUEST',
      `Cannot keep a ledger at ${path}: ${messageOf(error)}. Check the folder.`,
    );
  });
  if (release) return release;
  throw new NtagError('BUSY', `Another run is using the ledger ${path}. Stop it, or let it finish.`);
}
