import { setImmediate as settle } from 'node:timers/promises';

/** A `Clock` whose time moves only when the test says so. For parts that are joined in memory. */
export class VirtualClock {
  #elapsed = 0;
  #timers = [];

  constructor(start = '2026-01-01T00:00:00.000Z') {
    this.start = Date.parse(start);
  }

  now() {
    return this.start + Math.floor(this.#elapsed);
  }

  elapsed() {
    return this.#elapsed;
  }

  get timerCount() {
    return this.#timers.length;
  }

  after(ms, callback) {
    const timer = { due: this.#elapsed + Math.max(0, ms), callback };
    this.#timers.splice(this.#timers.findLastIndex((other) => other.due <= timer.due) + 1, 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  /** Lets `ms` pass, running each timer and everything that follows from it in order. */
  async advance(ms) {
    const end = this.#elapsed + ms;
    await settle();
    while (this.#fireNext(end)) await settle();
    this.#elapsed = end;
  }

  /** Lets time pass until `check` is truthy, and returns its value. */
  async until(check, limit = 60000) {
    const end = this.#elapsed + limit;
    for (let idle = 0; idle < 20;) {
      await settle();
      const value = check();
      if (value) return value;
      idle = this.#fireNext(end) ? 0 : idle + 1;
    }
    throw new Error(`Nothing made this true within ${limit} ms: ${check}`);
  }

  /** Lets time pass until the promise settles, and returns its outcome. */
  async run(promise, limit) {
    let settled = false;
    const mark = () => (settled = true);
    promise.then(mark, mark);
    await this.until(() => settled, limit);
    return promise;
  }

  #fireNext(end) {
    if (!(this.#timers[0]?.due <= end)) return false;
    const { due, callback } = this.#timers.shift();
    this.#elapsed = due;
    callback();
    return true;
  }
}
