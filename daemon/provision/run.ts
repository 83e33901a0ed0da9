// One row a tap. The order of the three steps in `provisionTag` is what makes a crash harmless.
import type { Result } from '../api/results.js';
import type { ReaderHandle } from '../client/remote-reader.js';
import { type ErrorCode, type ErrorInfo, NtagError } from '../base/errors.js';
import type { ChipName, Originality } from '../api/tag.js';
import type { Clock } from '../base/clock.js';
import type { Item } from './batch.js';
import type { Ledger } from './ledger.js';
import { TagWork } from './steps.js';
import type { SetCommand } from './tag-list.js';
import { taps } from './taps.js';

export type Report =
  | {
      outcome: 'done';
      row: number;
      uid: string;
      chip: ChipName | null;
      originality: Originality;
      time: string;
    }
  /** The row stays with this tag, which must come back. */
  | { outcome: 'failed'; row: number; uid: string; error: ErrorInfo }
  /** This tag was finished before. */
  | { outcome: 'known'; row: number; uid: string }
  /** The tag is unchanged, and has no row. Without a UID, the trouble is with the reader. */
  | { outcome: 'refused'; uid?: string; error: ErrorInfo };

export interface RunOptions {
  clock: Clock;
  /** Stops between tags. */
  signal: AbortSignal;
  timeout?: number;
  /** Sends a command to the list of the reader's bridge. A batch that names its tags needs it. */
  sendToList?: (command: SetCommand | { op: 'list'; limit: number }) => Promise<Pick<Result, 'error'>>;
  /** `done` comes only once it is in the ledger. */
  report(report: Report): void;
}

/** No other tag would fare better. */
const FATAL: ErrorCode[] = ['BAD_REQUEST', 'NOT_ALLOWED', 'CONFIRM_REQUIRED'];

/** Resolves when every row is on a tag, or when the signal aborts. */
export async function runBatch(ledger: Ledger, reader: ReaderHandle, options: RunOptions): Promise<void> {
  const { progress } = ledger;
  if (progress.done === progress.total) return;
  if (progress.batch.recipe.lock && reader.status()?.allow?.includes('irreversible') === false) {
    throw new NtagError(
      'NOT_ALLOWED',
      'Locking needs a reader that allows it. Start it with --allow irreversible.',
    );
  }
  // A bridge with no list shows now, before a tag is written that could not be named.
  if (progress.batch.recipe.listed) await askList({ op: 'list', limit: 0 }, options);
  const trouble = (error: NtagError) => {
    if (FATAL.includes(error.code)) throw error;
    options.report({ outcome: 'refused', error: error.toJSON() });
  };
  for await (const uid of taps(reader, { ...options, trouble })) {
    const report = await onTap(uid, ledger, reader, options);
    options.report(report);
    if ('error' in report && FATAL.includes(report.error.code)) throw NtagError.fromJSON(report.error);
    if (progress.done === progress.total) return;
  }
}

async function onTap(
  uid: string,
  ledger: Ledger,
  reader: ReaderHandle,
  options: RunOptions,
): Promise<Report> {
  const { progress } = ledger;
  const earlier = progress.ofTag(uid);
  if (earlier?.outcome === 'done') return { outcome: 'known', row: earlier.row, uid };
  if (earlier?.outcome === 'discarded') {
    return refusal(
      uid,
      new NtagError('CANCELLED', `This tag was discarded, and may hold row ${earlier.row}. Destroy it.`),
    );
  }
  const item = earlier ? progress.batch.items[earlier.row - 1] : progress.next();
  if (item) return provisionTag(uid, item, ledger, reader, options);
  const missing = progress.unfinished().map((entry) => entry.uid);
  return refusal(
    uid,
    new NtagError('NO_TAG', `Every row has its tag. Still to be finished: ${missing.join(', ')}.`),
  );
}

async function provisionTag(
  uid: string,
  item: Item,
  ledger: Ledger,
  reader: ReaderHandle,
  options: RunOptions,
): Promise<Report> {
  const { row } = item;
  const isRetry = ledger.progress.ofTag(uid) !== undefined;
  const work = new TagWork(reader.send, ledger.progress.batch.recipe, item, uid);
  const survey = await (isRetry ? work.surveyAgain() : work.surveyNew()).catch((error: unknown) =>
    NtagError.from(error),
  );
  if (survey instanceof NtagError) {
    return isRetry ? { outcome: 'failed', row, uid, error: survey.toJSON() } : refusal(uid, survey);
  }
  const facts = { row, uid, chip: survey.info.chip, originality: survey.info.originality };

  await ledger.record({ ...facts, outcome: 'started' });
  // The name comes last, so that a spoilt tag joins no group.
  const failure = await work
    .apply(survey)
    .then(() => item.listed && askList({ op: 'set', uid, ...item.listed }, options))
    .catch((error: unknown) => NtagError.from(error));
  if (!failure) {
    const { time } = await ledger.record({ ...facts, outcome: 'done' });
    return { outcome: 'done', ...facts, time };
  }

  const untouched = !work.touched && !isRetry;
  const error = failure.toJSON();
  await ledger.record({ ...facts, outcome: untouched ? 'untouched' : 'failed', error });
  return untouched ? refusal(uid, failure) : { outcome: 'failed', row, uid, error };
}

async function askList(
  command: Parameters<Required<RunOptions>['sendToList']>[0],
  { sendToList }: RunOptions,
): Promise<undefined> {
  if (!sendToList) throw new NtagError('INTERNAL', 'A batch that names its tags was given no list.');
  const { error } = await sendToList(command);
  if (error) throw new NtagError(error.code, `The list of named tags cannot be changed: ${error.message}`);
}

function refusal(uid: string, error: NtagError): Report {
  return { outcome: 'refused', uid, error: error.toJSON() };
}
