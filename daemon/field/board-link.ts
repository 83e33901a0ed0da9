import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import type { OpenPort, Port } from '../base/port.js';
import type { FieldOptions } from './options.js';
import type { ProtocolHandler, PinListener } from './protocol.js';

const POLL_MS = 1000;
/** Three heartbeats. */
const MAX_SILENCE_MS = 3000;
/** The speed at which every port opens. */
const OPENING_BAUD_RATE = 115_200;

export interface BoardOptions extends Pick<FieldOptions, 'address' | 'protocol' | 'baudRate'> {
  openPort: OpenPort;
  clock: Clock;
  log: Log;
}

/** One opening of a board's port, from the first question until the board or the port is gone. */
export class BoardLink {
  #handler: ProtocolHandler | undefined;
  #port: Port | undefined;
  #over = false;
  #onOver: (() => void) | undefined;
  #cancelPoll: (() => void) | undefined;
  #cancelWatchdog: (() => void) | undefined;

  constructor(
    private readonly options: BoardOptions,
    private readonly pins: ReadonlyMap<number, PinListener>,
    private readonly offline: (reason: string) => void,
  ) {}

  /** Resolves when the connection is over and the port is closed. Rejects if it cannot be made. */
  async run(): Promise<void> {
    const { openPort, baudRate } = this.options;
    const over = new Promise<void>((resolve) => (this.#onOver = resolve));
    this.#port = await openPort({
      data: (bytes) => this.#receive(bytes),
      lost: (reason) => this.#fail(reason),
    });
    try {
      if (baudRate !== OPENING_BAUD_RATE) await this.#port.setBaudRate?.(baudRate);
      if (!this.#over) this.#begin();
      await over;
    } finally {
      await this.#port.close();
    }
  }

  end(): void {
    this.#over = true;
    this.#handler = undefined;
    this.#cancelPoll?.();
    this.#cancelWatchdog?.();
    this.#onOver?.();
  }

  setSleep(pin: number, sleeping: boolean): void {
    this.#handler?.setSleep(pin, sleeping);
  }

  #begin(): void {
    const { protocol, address, baudRate, log } = this.options;
    this.#handler = protocol.begin({ pins: this.pins, log, write: (bytes) => this.#port?.write(bytes) });
    this.#watch(protocol.startupMs, () =>
      this.#fail(
        `Nothing answers on ${address}. Check that it is the board's port, ` +
          `and that the board runs ${protocol.firmware} at ${baudRate} baud.`,
      ),
    );
    this.#poll();
  }

  #poll(): void {
    this.#cancelPoll?.();
    this.#cancelPoll = this.options.clock.after(POLL_MS, () => this.#poll());
    this.#handler?.poll();
  }

  #receive(bytes: Uint8Array): void {
    if (!this.#handler?.receive(bytes) || this.#over) return;
    this.#watch(MAX_SILENCE_MS, () => {
      // The port stays open a little longer: the board may be starting, and reopening would reset it again.
      this.offline(`The board on ${this.options.address} has gone silent. Check its cable and its power.`);
      if (!this.#over) this.#begin();
    });
  }

  #watch(timeoutMs: number, onSilence: () => void): void {
    this.#cancelWatchdog?.();
    this.#cancelWatchdog = this.options.clock.after(timeoutMs, onSilence);
  }

  #fail(reason: string): void {
    this.end();
    this.offline(reason);
  }
}
