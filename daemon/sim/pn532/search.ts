import type { Clock } from '../../base/clock.js';
import type { SimField } from '../radio/field.js';

/** Milliseconds from a poll that finds nothing to the next. An assumption: the manual gives no figure. */
export const POLL_INTERVAL = 5;
/** A selected tag ignores one REQA, so only after two misses is it sure that more would find nothing. */
const MISSES_TO_BE_SURE = 2;

/** A command that polls for cards. */
export interface Search {
  /** How many times; Infinity waits for ever. */
  polls: number;
  /** Gives the command's answer if a card was found. */
  poll(): Uint8Array | undefined;
}

/**
 * Polls from the modelled time `start`, and reports the answer, if any, with the time of that poll.
 * Once polls are sure to fail it sleeps until the field changes, so that an idle reader costs nothing.
 * Returns a function that aborts it.
 */
export function runSearch(
  search: Search,
  { field, clock, start }: { field: SimField; clock: Clock; start: number },
  finish: (answer: Uint8Array | undefined, at: number) => void,
): () => void {
  let misses = 0;
  let asleepAfter: number | undefined;
  let cancelTimer: (() => void) | undefined;
  const timeOf = (round: number) => start + round * POLL_INTERVAL;

  function stop() {
    cancelTimer?.();
    field.off('change', onChange);
  }

  function schedule(round: number) {
    cancelTimer?.();
    if (round < Infinity) cancelTimer = clock.after(timeOf(round) - clock.elapsed(), () => poll(round));
  }

  function poll(round: number) {
    misses++;
    const over = round >= search.polls;
    const answer = over ? undefined : search.poll();
    if (answer || over) {
      stop();
      finish(answer, timeOf(round));
    } else if (misses < MISSES_TO_BE_SURE) {
      schedule(round + 1);
    } else {
      asleepAfter = round;
      schedule(search.polls);
    }
  }

  function onChange() {
    misses = 0;
    if (asleepAfter === undefined) return;
    const next = Math.max(asleepAfter + 1, Math.ceil((clock.elapsed() - start) / POLL_INTERVAL));
    asleepAfter = undefined;
    schedule(Math.min(next, search.polls));
  }

  field.on('change', onChange);
  poll(0);
  return stop;
}
