import { messageOf } from '../base/errors.js';
import { pause } from '../base/clock.js';
import { type BoardOptions, BoardLink } from './board-link.js';
import type { PinListener } from './protocol.js';

const RETRY_MS = 1000;

/** A board that detectors share. It stays connected, or keeps trying, while any of them runs. */
export class Board {
  readonly pins = new Map<number, PinListener>();
  #users = 0;
  #link: BoardLink | undefined;
  #stopper: AbortController | undefined;
  #running = Promise.resolve();

  constructor(readonly options: BoardOptions) {}

  acquire(): void {
    this.#users += 1;
    if (this.#users > 1) return;
    const { signal } = (this.#stopper = new AbortController());
    this.#running = this.#running.then(() => this.#keepConnected(signal));
  }

  async release(): Promise<void> {
    this.#users -= 1;
    if (this.#users > 0) return;
    this.#stopper?.abort();
    this.#link?.end();
    await this.#running;
  }

  setSleep(pin: number, sleeping: boolean): void {
    this.#link?.setSleep(pin, sleeping);
  }

  async #keepConnected(stopped: AbortSignal): Promise<void> {
    while (!stopped.aborted) {
      this.#link = new BoardLink(this.options, this.pins, (reason) => this.#offline(reason));
      await this.#link.run().catch((error: unknown) => this.#offline(messageOf(error)));
      await pause(this.options.clock, RETRY_MS, stopped);
    }
  }

  #offline(reason: string): void {
    for (const pin of this.pins.values()) pin.offline(reason);
  }
}
