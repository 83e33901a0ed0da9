import { concatBytes } from '../../base/bytes.js';
import type { Clock } from '../../base/clock.js';

/** Bytes that have crossed a wire, with the modelled time of their last bit. */
export interface Arrival {
  bytes: Uint8Array;
  baudRate: number;
  at: number;
}

/** Milliseconds for bytes with a start and a stop bit each. */
export function serialTime(byteCount: number, baudRate: number): number {
  return (byteCount * 10 * 1000) / baudRate;
}

/** One direction of a serial cable, and what can go wrong on it. Bytes never overtake each other. */
export class Wire {
  /** Extra milliseconds on the way. */
  delay = 0;
  /** The most bytes that arrive in one piece. */
  chunkSize = Infinity;
  /** Sees everything that is sent, and returns what travels in its place. */
  tamper?: (bytes: Uint8Array) => ArrayLike<number>;
  /** How many bytes were sent. */
  byteCount = 0;
  /** What stands in for single bytes still to come, by their position in the stream. */
  readonly #edits = new Map<number, (byte: number) => ArrayLike<number>>();
  #queue: Arrival[] = [];
  #freeAt = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly travelTime: (byteCount: number, baudRate: number) => number,
    private readonly deliver: (arrival: Arrival) => void,
  ) {}

  /** Loses a byte. Like those below, `offset` counts from the next byte to be sent, which is 0. */
  dropByte(offset = 0): void {
    this.#edits.set(this.byteCount + offset, () => []);
  }

  flipByte(offset = 0, mask = 0x01): void {
    this.#edits.set(this.byteCount + offset, (byte) => [byte ^ mask]);
  }

  /** Puts noise in front of a byte. */
  insertBytes(noise: ArrayLike<number>, offset = 0): void {
    this.#edits.set(this.byteCount + offset, (byte) => concatBytes(noise, [byte]));
  }

  /** Starts sending at the modelled time `from`, and returns when the last bit will have left. */
  send(sent: Uint8Array, baudRate: number, from = this.clock.elapsed()): number {
    const edited = this.#edit(sent);
    const bytes = Uint8Array.from(this.tamper?.(edited) ?? edited);
    const end = Math.max(from, this.#freeAt) + this.travelTime(sent.length, baudRate);
    this.#freeAt = end;
    this.#queue.push({ bytes, baudRate, at: end + this.delay });
    if (this.#queue.length === 1 && !this.#cancelTimer) this.#deliverUntil(this.clock.elapsed());
    return end;
  }

  /** Loses whatever is on its way. */
  clear(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#queue = [];
  }

  #edit(bytes: Uint8Array): Uint8Array {
    const start = this.byteCount;
    this.byteCount += bytes.length;
    if (this.#edits.size === 0) return bytes;
    const pieces = Array.from(bytes, (byte, index) => {
      const edit = this.#edits.get(start + index);
      this.#edits.delete(start + index);
      return edit?.(byte) ?? [byte];
    });
    return concatBytes(...pieces);
  }

  #deliverUntil(time: number): void {
    for (let next = this.#queue[0]; next; next = this.#queue[0]) {
      if (next.at > time) {
        this.#waitUntil(next.at);
        return;
      }
      for (let start = 0; start < next.bytes.length; start += this.chunkSize) {
        this.deliver({ ...next, bytes: next.bytes.subarray(start, start + this.chunkSize) });
      }
      // It leaves the queue only now, so that what is sent meanwhile waits its turn.
      if (this.#queue[0] === next) this.#queue.shift();
    }
  }

  #waitUntil(time: number): void {
    this.#cancelTimer = this.clock.after(time - this.clock.elapsed(), () => {
      this.#cancelTimer = undefined;
      this.#deliverUntil(Math.max(time, this.clock.elapsed()));
    });
  }
}
