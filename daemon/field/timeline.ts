import type { Clock } from '../base/clock.js';

/** The board counts microseconds in 32 bits, so its clock starts again every 71.6 minutes. */
const WRAP_MICROS = 2 ** 32;

/** Puts one pin's edges on a time scale in milliseconds that never wraps or runs backwards. */
export class Timeline {
  #time = 0;
  #hostTime: number;
  #micros: number | undefined;

  constructor(private readonly clock: Clock) {
    this.#hostTime = clock.elapsed();
  }

  /** When an edge happened. Between two stamped edges the board's clock counts, and otherwise ours. */
  place(micros?: number): number {
    const hostTime = this.clock.elapsed();
    const byHost = hostTime - this.#hostTime;
    if (micros === undefined || this.#micros === undefined) this.#time += byHost;
    else this.#time += unwrap(micros - this.#micros, byHost * 1000) / 1000;
    this.#hostTime = hostTime;
    this.#micros = micros;
    return this.#time;
  }

  /** The board's next stamp has nothing to do with its last. */
  restart(): void {
    this.#micros = undefined;
  }
}

/** A silence may hide any number of wraps. Our own clock is good enough to say how many. */
function unwrap(difference: number, roughly: number): number {
  const least = (difference + WRAP_MICROS) % WRAP_MICROS;
  return least + WRAP_MICROS * Math.max(0, Math.round((roughly - least) / WRAP_MICROS));
}
