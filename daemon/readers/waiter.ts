import { NtagError } from '../base/errors.js';
import type { Clock } from '../base/clock.js';

/** Lets a driver wait for what it hears from a device, until the device is lost. */
export class Waiter {
  /** Set once, when the device becomes useless. */
  failure: NtagError | undefined;
  readonly #waiting = new Set<() => void>();

  constructor(readonly clock: Clock) {}

  /** Ends the waits in progress, and every later one, with `READER_OFFLINE`. */
  fail(reason: string): NtagError {
    this.failure ??= new NtagError('READER_OFFLINE', reason);
    this.changed();
    return this.failure;
  }

  /** Waits until `done` holds, `timeoutMs` have passed or the signal aborts. Gives `done`. */
  async wait(done: () => boolean, timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    const deadline = this.clock.elapsed() + timeoutMs;
    while (!done() && !signal?.aborted) {
      if (!(await this.next(deadline - this.clock.elapsed(), signal))) break;
    }
    return done();
  }

  protected changed(): void {
    for (const wake of this.#waiting) wake();
  }

  /** False if nothing changed within `timeoutMs`. */
  protected next(timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    if (this.failure) return Promise.reject(this.failure);
    if (timeoutMs <= 0) return Promise.resolve(false);
    return new Promise((resolve, reject) => {
      const finish = (changed: boolean) => {
        cancel();
        signal?.removeEventListener('abort', wake);
        this.#waiting.delete(wake);
        if (this.failure) reject(this.failure);
        else resolve(changed);
      };
      const wake = () => finish(true);
      const cancel = this.clock.after(timeoutMs, () => finish(false));
      signal?.addEventListener('abort', wake);
      this.#waiting.add(wake);
    });
  }
}
