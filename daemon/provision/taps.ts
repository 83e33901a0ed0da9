import type { ReaderHandle } from '../client/remote-reader.js';
import { NtagError } from '../base/errors.js';
import { type Clock, pause } from '../base/clock.js';

/** One wait. It is short enough that one left behind by a killed run soon ends. */
const ROUND = 60_000;
const RETRY_PAUSE = 500;

export interface TapOptions {
  clock: Clock;
  signal: AbortSignal;
  /** Give up when no tag comes for this long. */
  timeout?: number;
  /** Something that the person at the reader can put right. Called once for each. */
  trouble(error: NtagError): void;
}

/**
 * The UID of each tag as it comes, once a tap. It waits with a dry run, which changes nothing but marks the
 * arrival as claimed, so that the tap fires no automation.
 */
export async function* taps(reader: ReaderHandle, options: TapOptions): AsyncGenerator<string, void> {
  const { clock, signal, timeout = Infinity } = options;
  const stopped = () => signal.aborted;
  let deadline = clock.elapsed() + timeout;
  let lastTrouble: string | undefined;
  /** Dealt with, and perhaps still there. */
  let resting: string | undefined;
  while (!stopped()) {
    const wait = Math.max(0, Math.min(ROUND, deadline - clock.elapsed()));
    const { uid, error } = await reader.send(
      { op: 'write', records: [], dryRun: true, timeout: resting ? 0 : wait },
      { signal },
    );
    if (stopped()) return;
    const trouble = uid === undefined && error?.code !== 'NO_TAG' ? error : undefined;
    if (trouble && trouble.message !== lastTrouble) options.trouble(NtagError.fromJSON(trouble));
    lastTrouble = trouble?.message;
    if (uid !== undefined && uid !== resting) {
      yield uid;
      deadline = clock.elapsed() + timeout;
    } else if (clock.elapsed() >= deadline) {
      throw new NtagError('NO_TAG', `No new tag came within ${timeout} ms.`);
    }
    if (trouble) await pause(clock, RETRY_PAUSE, signal);
    else resting = uid !== undefined && !(await leaves(reader, uid, deadline, options)) ? uid : undefined;
  }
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
  const patience = reader.status()?.tags.length === 1 ? ROUND : RETRY_PAUSE;
  await pause(options.clock, Math.min(patience, deadline - options.clock.elapsed()), news.signal);
  options.signal.removeEventListener('abort', stop);
  stopListening();
  return left;
}
