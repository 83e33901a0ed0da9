import { NtagError } from '../base/errors.js';
import type { Clock } from '../base/clock.js';
import type { OpenPort } from '../base/port.js';
import { SimCable, type CableOptions } from './serial/cable.js';
import { FdPin } from './tag/fd-pin.js';

export interface BoardOptions extends CableOptions {
  /** Default: 2. */
  channels?: number;
  /** What its microsecond clock shows after a reset; near 2^32 to see it wrap. */
  startMicros?: number;
}

interface Channel {
  pin: FdPin;
  /** As last reported. */
  field: boolean;
  onChange: () => void;
}

const HEARTBEAT_MS = 1000;
const BOOT_MS = 1;
const LONGEST_LINE = 64;

/** A field-detect board. Like an Uno, it resets when its port is opened. */
export class SimBoard {
  readonly cable: SimCable;
  readonly open: OpenPort;
  readonly #clock: Clock;
  readonly #channels: Channel[];
  readonly #startMicros: number;
  #resetAt = 0;
  #line = '';
  #cancelTimer: (() => void) | undefined;

  constructor(options: BoardOptions) {
    this.#clock = options.clock;
    this.#startMicros = options.startMicros ?? 0;
    this.#channels = Array.from({ length: options.channels ?? 2 }, (_, index) => {
      const onChange = () => this.#reportEdge(index);
      return { pin: new FdPin().on('change', onChange), field: false, onChange };
    });
    this.cable = new SimCable(
      {
        receive: (bytes) => this.#receive(bytes),
        power: () => this.reset(),
        opened: (open) => (open ? this.reset() : this.#cancelTimer?.()),
      },
      options,
    );
    this.open = this.cable.open;
  }

  /** Connects a tag's FD pin to a channel, in place of what was there. */
  wire(pin: FdPin, index = 0): this {
    const channel = this.#channel(index);
    const { grounded } = channel.pin;
    channel.pin.off('change', channel.onChange).ground(false);
    pin.ground(grounded);
    channel.pin = pin.on('change', channel.onChange);
    this.#reportEdge(index);
    return this;
  }

  /** The pin on a channel. With no tag wired to it, `pull` makes edges. */
  pin(index = 0): FdPin {
    return this.#channel(index).pin;
  }

  /** Lets go of the pins, restarts its clock and greets. */
  reset(): void {
    this.#cancelTimer?.();
    this.#resetAt = this.#clock.elapsed();
    this.#line = '';
    for (const channel of this.#channels) {
      channel.field = channel.pin.active;
      channel.pin.ground(false);
    }
    if (!this.cable.isOpen) return;
    this.#cancelTimer = this.#clock.after(BOOT_MS, () => {
      this.#scheduleHeartbeat();
      this.#greet();
    });
  }

  #channel(index: number): Channel {
    const channel = this.#channels[index];
    if (!channel) throw new NtagError('BAD_REQUEST', `The board has no channel ${index}. They count from 0.`);
    return channel;
  }

  #scheduleHeartbeat(): void {
    this.#cancelTimer = this.#clock.after(HEARTBEAT_MS, () => {
      this.#scheduleHeartbeat();
      for (const index of this.#channels.keys()) this.#reportState(index);
    });
  }

  #receive(bytes: Uint8Array): void {
    const lines = (this.#line + Buffer.from(bytes).toString('latin1')).split(/\r?\n/);
    this.#line = (lines.pop() ?? '').slice(0, LONGEST_LINE);
    for (const line of lines) {
      const [, index, sleep] = /^SLEEP (\d+) ([01])(?: |$)/.exec(line) ?? [];
      if (/^\?(?: |$)/.test(line)) this.#greet();
      else if (Number(index) < this.#channels.length) this.#sleep(Number(index), sleep === '1');
    }
  }

  #sleep(index: number, sleep: boolean): void {
    this.pin(index).ground(sleep);
    this.#reportEdge(index);
    this.#reportState(index);
  }

  #greet(): void {
    this.#say('NTAGFD', 1, this.#channels.length);
    for (const index of this.#channels.keys()) this.#reportState(index);
  }

  #reportState(index: number): void {
    const { field, pin } = this.#channel(index);
    this.#say('STATE', index, field, pin.grounded);
  }

  /** While the board itself holds the pin low it cannot see a field, and reports none. */
  #reportEdge(index: number): void {
    const channel = this.#channel(index);
    const field = channel.pin.low && !channel.pin.grounded;
    if (field === channel.field) return;
    channel.field = field;
    const micros = this.#startMicros + Math.round((this.#clock.elapsed() - this.#resetAt) * 1000);
    this.#say('EDGE', index, field, micros % 2 ** 32);
  }

  #say(word: string, ...values: (number | boolean)[]): void {
    if (this.cable.isOpen) this.cable.send(Buffer.from(`${word} ${values.map(Number).join(' ')}\n`));
  }
}
