import type { Clock } from '../../base/clock.js';
import type { SimField } from '../radio/field.js';

/** Milliseconds from a poll that finds nothing to the next. An assumption: the manual gives no figure. */
export const POLL_MS = 5;
/** A selected tag ignores one REQA, so only after two misses is it sure that more would find nothing. */
const MISSES_TO_BE_SURE = 2;

/** A command that polls for cards. */
export interface Search {
  /** How many times; Infinity waits for ever. */
  polls: number;
  /** Gives the command's answer if a card was found. */
  poll(): Uint8Array | undefined;
}

export interface SearchEnd {
  answer: Uint8Array | undefined;
  /** The modelled time of the last poll. */
  at: number;
  /** The time between polls, since the field last changed. */
  pollingTime: number;
}

/** Runs a search. Once polls are sure to fail it sleeps until the field changes, so that idling costs nothing. */
export class Polling {
  #startedAt = 0;
  #changedAt = 0;
  #misses = 0;
  #asleepAfter: number | undefined;
  #cancelTimer: (() => void) | undefined;

  constructor(
    private readonly search: Search,
    private readonly field: SimField,
    private readonly clock: Clock,
    private readonly finish: (end: SearchEnd) => void,
  ) {}

  /** The first poll is at the modelled time `at`. */
  start(at: number): void {
    this.#startedAt = this.#changedAt = at;
    this.field.on('change', this.#onChange);
    this.#poll(0);
  }

  stop(): void {
    this.#cancelTimer?.();
    this.field.off('change', this.#onChange);
  }

  #poll(round: number): void {
    this.#misses++;
    const over = round >= this.search.polls;
    const answer = over ? undefined : this.search.poll();
    if (answer || over) {
      const at = this.#timeOf(round);
      this.stop();
      this.finish({ answer, at, pollingTime: Math.max(0, at - this.#changedAt) });
    } else if (this.#misses < MISSES_TO_BE_SURE) {
      this.#schedule(round + 1);
    } else {
      this.#asleepAfter = round;
      this.#schedule(this.search.polls);
    }
  }

  readonly #onChange = () => {
    this.#misses = 0;
    this.#changedAt = Math.max(this.#startedAt, this.clock.elapsed());
    if (this.#asleepAfter === undefined) return;
    const due = Math.ceil((this.#changedAt - this.#startedAt) / POLL_MS);
    this.#schedule(Math.min(Math.max(due, this.#asleepAfter + 1), this.search.polls));
    this.#asleepAfter = undefined;
  };

  #schedule(round: number): void {
    this.#cancelTimer?.();
    if (round === Infinity) return;
    this.#cancelTimer = this.clock.after(this.#timeOf(round) - this.clock.elapsed(), () => this.#poll(round));
  }

  #timeOf(round: number): number {
    return this.#startedAt + round * POLL_MS;
  }
}
