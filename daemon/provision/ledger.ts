// Which row is on which tag, kept on disk.
import { realpath } from 'node:fs/promises';
import { normalHex } from '../base/bytes.js';
import { messageOf, NtagError } from '../base/errors.js';
import { type Clock, timestamp } from '../base/clock.js';
import { lockFile, type Release } from '../base/lock.js';
import type { Batch } from './batch.js';
import { entriesByRow, type Entry, HEADER, LONGEST_LINE, parseHistory } from './entries.js';
import { Journal, linesOf, readJournal } from './journal.js';
import { Progress } from './progress.js';

/** A workbook and its CSV share a ledger. A sheet that is chosen by name has its own. */
export function ledgerBeside(tablePath: string, sheet?: string): string {
  const stem = tablePath.replace(/\.(csv|tsv|txt|xlsx)$/i, '');
  return `${stem}${sheet ? `.${sheet.replace(/[^\p{L}\p{N} _.-]/gu, encodeURIComponent)}` : ''}.ledger.jsonl`;
}

/** The digest of each row that has a tag, for `prepareBatch`. */
export function givenRows(path: string): Map<number, string> {
  return new Map(Array.from(entriesByRow(read(path).history.entries), ([row, { digest }]) => [row, digest]));
}

/** How far a batch has come, without its table. Undefined if it has not begun. A ledger of 0.1 has no total. */
export function ledgerCount(path: string): { done: number; total?: number } | undefined {
  const { batch, rows, entries } = read(path).history;
  const done = [...entriesByRow(entries).values()].filter(({ outcome }) => outcome === 'done').length;
  return batch === undefined ? undefined : { done, total: rows };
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
    private readonly simulated: boolean,
  ) {}

  /** With `simulated`, the run is a trial, and the next real one takes its rows back. */
  static async open(path: string, batch: Batch, clock: Clock, { simulated = false } = {}): Promise<Ledger> {
    const release = await lock(path);
    let journal: Journal | undefined;
    try {
      const { found, history } = read(path);
      const trials = [...entriesByRow(history.entries).values()].filter(
        (entry) => entry.simulated && !simulated,
      );
      const undoings = trials.map((entry): Entry => ({
        ...entry,
        time: timestamp(clock),
        outcome: 'untouched',
      }));
      const progress = new Progress(batch, [...history.entries, ...undoings]);
      const notes = trials.length > 0 ? ['The rows that went to simulated tags are free again.'] : [];
      if (found.torn !== '')
        notes.push("The ledger's last line was cut off by a crash, and has been dropped.");
      journal = await Journal.open(path, found);
      const about = { batch: batch.digest, rows: batch.items.length };
      if (history.batch === undefined) {
        await journal.append({ ...HEADER, ...about });
      } else if (history.batch !== batch.digest) {
        notes.push('The rows have been edited since the last run, but none that a tag was given.');
        await journal.append(about);
      }
      for (const entry of undoings) await journal.append(entry);
      return new Ledger(progress, notes, journal, release, clock, simulated);
    } catch (error) {
      await journal?.close();
      await release();
      throw error;
    }
  }

  /** The progress so far. It changes nothing, so it works beside a running batch. */
  static peek(path: string, batch: Batch): Promise<Progress> {
    return Promise.resolve().then(() => new Progress(batch, read(path).history.entries));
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
    await this.journal.append({ ...entry, simulated: this.simulated || undefined });
    this.progress.apply(entry);
    return entry;
  }

  /** Frees a tag's row for another tag, on the user's word that this one will never be used. */
  async discard(uid: string): Promise<Entry> {
    const entry = this.progress.ofTag(normalHex(uid, 'The UID'));
    if (!entry) throw new NtagError('BAD_REQUEST', 'That tag is not in the ledger. Check its UID.');
    return entry.outcome === 'discarded'
      ? entry
      : this.record({ ...entry, outcome: 'discarded', error: undefined });
  }

  async close(): Promise<void> {
    await this.journal.close().finally(this.release);
  }
}

/** Its start is judged first, so that a huge file that is no ledger is refused without being split into lines. */
function read(path: string) {
  const bytes = readJournal(path);
  parseHistory(path, linesOf(bytes.subarray(0, LONGEST_LINE)));
  const found = linesOf(bytes);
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
