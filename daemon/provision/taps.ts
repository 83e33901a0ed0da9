// Waiting for the tags of a batch.
import type { ReaderHandle } from '../client/remote-reader.js';
import { NtagError } from '../base/errors.js';
import { type Clock, pause } from '../base/clock.js';

/** One wait. It is short enough that one left behind by a killed run soon ends. */
const ROUND_MS = 60_000;
const RETRY_MS = 500;

export interface TapOptions {
  clock: Clock;
  signal: AbortSignal;
  /** Give up when no tag comes for this long. */
  timeout?: number;
  /** Something that the person at the reader can put right. Called once for each. */
  trouble(error: NtagError): void;
}

/**
 * The UID of each tag as it comes, once a tap. A command waits at the reader throughout, so that every arrival is
 * marked claimed and fires no automation.
 */
export async function* taps(reader: ReaderHandle, options: TapOptions): AsyncGenerator<string, void> {
  const { clock, signal, timeout = Infinity } = options;
  const stopped = () => signal.aborted;
  let deadline = clock.elapsed() + timeout;
  let lastTrouble: string | undefined;
  /** Dealt with, and perhaps still there. */
  let resting: string | undefined;
  let dropClaim: (() => Promise<unknown>) | undefined;
  try {
    while (!stopped()) {
      const waitMs = resting ? 0 : Math.max(0, Math.min(ROUND_MS, deadline - clock.elapsed()));
      // Unlike identify, a dry run refuses two tags at once, of which nobody could tell which got the row.
      const arrival = reader.send({ op: 'write', records: [], dryRun: true, timeout: waitMs }, { signal });
      void dropClaim?.();
      const { uid, error } = await arrival;
      if (stopped()) return;
      dropClaim = claimNextTap(reader);
      const trouble = uid === undefined && error?.code !== 'NO_TAG' ? error : undefined;
      if (trouble && trouble.message !== lastTrouble) options.trouble(NtagError.fromJSON(trouble));
      lastTrouble = trouble?.message;
      if (uid !== undefined && uid !== resting) {
        yield uid;
        deadline = clock.elapsed() + timeout;
      } else if (clock.elapsed() >= deadline) {
        throw new NtagError('NO_TAG', `No new tag came within ${timeout} ms.`);
      }
      if (trouble) await pause(clock, RETRY_MS, signal);
      else resting = uid !== undefined && !(await leaves(reader, uid, deadline, options)) ? uid : undefined;
    }
  } finally {
    await dropClaim?.();
  }
}

/** Covers the time in which one tag is written and lifted, when a quick hand may bring the next. */
function claimNextTap(reader: ReaderHandle): () => Promise<unknown> {
  const claim = new AbortController();
  const result = reader.send({ op: 'identify', nextTap: true, timeout: ROUND_MS }, { signal: claim.signal });
  return () => {
    claim.abort();
    return result;
  };
}

/** True once the tag has left. False if time is up first, or if anything else happens at the reader. */
async function leaves(
  reader: ReaderHandle,
  uid: string,
  deadline: number,
  options: TapOptions,
): Promise<boolean> {
  const hasLeft = () => reader.status()?.tags.includes(uid) === false;
  if (hasLeft()) return true;
  const news = new AbortController();
  const stop = () => news.abort();
  let left = false;
  const stopListening = reader.onChange(() => {
    left ||= hasLeft();
    if (left || reader.status()?.tags.length !== 1) stop();
  });
  options.signal.addEventListener('abort', stop);
  if (options.signal.aborted) stop();
  const patienceMs = reader.status()?.tags.length === 1 ? ROUND_MS : RETRY_MS;
  await pause(options.clock, Math.min(patienceMs, deadline - options.clock.elapsed()), news.signal);
  options.signal.removeEventListener('abort', stop);
  stopListening();
  return left;
}
