import { concatBytes } from '../../base/bytes.js';
import type { Clock } from '../../base/clock.js';
import type { Port } from '../../base/port.js';
import { TO_CHIP } from '../pn53x/commands.js';
import type { Trace } from '../trace.js';
import { Waiter } from '../waiter.js';
import { ACK, encodeFrame, frameAround } from './frame.js';
import { FrameParser, type Frame } from './parser.js';

/** The speed after power-up. */
export const DEFAULT_BAUD_RATE = 115200;
/** Longer than any command that does not wait for a card, with room for USB or for Wi-Fi. */
const QUIET_MS = { serial: 100, network: 250 };
/** A chip can miss what follows an abort at once. nfcpy waits 1 ms, and ESPHome 10. */
const AFTER_ABORT_MS = { usual: 2, patient: 12 };
/** A line that never falls quiet is not listened to for ever. */
const LONGEST_LISTEN_MS = 600;
const MAX_BODIES = 32;

/** What has come from the chip since the last `forget`. */
export interface Heard {
  /** Any byte at all. */
  anything: boolean;
  acknowledged: boolean;
  /** Something that is no frame came after the acknowledgement. */
  damaged: boolean;
  bodies: Uint8Array[];
}

const nothing = (): Heard => ({ anything: false, acknowledged: false, damaged: false, bodies: [] });

/** Sends frames on a port, collects those that come, and waits for them. It knows nothing of what they mean. */
export class FrameChannel extends Waiter {
  readonly quietMs: number;
  heard = nothing();
  readonly #parser = new FrameParser();

  constructor(
    readonly port: Port,
    clock: Clock,
    readonly trace: Trace | undefined,
    public baudRate = DEFAULT_BAUD_RATE,
  ) {
    super(clock);
    this.quietMs = port.setBaudRate ? QUIET_MS.serial : QUIET_MS.network;
  }

  receive(bytes: Uint8Array): void {
    const { heard, trace } = this;
    heard.anything = true;
    for (const frame of this.#parser.push(bytes)) {
      if (trace) showReceived(trace, frame, bytes);
      if (frame.kind === 'ack') heard.acknowledged = true;
      else if (frame.kind === 'noise') heard.damaged = heard.acknowledged;
      else if (heard.bodies.push(frame.body) > MAX_BODIES) heard.bodies.shift();
    }
    this.changed();
  }

  /** An answer has begun to arrive, or has arrived in pieces. */
  get answering(): boolean {
    return this.heard.damaged || this.#parser.midFrame;
  }

  /** Call before a new exchange. */
  forget(): void {
    this.heard = nothing();
    this.#parser.reset();
  }

  send(command: ArrayLike<number>, guarded = false): void {
    const frame = encodeFrame(command, { guarded });
    const secret = this.trace?.secretInChipMessage(concatBytes([TO_CHIP], command)) ?? Infinity;
    this.write(frame, bodyStart(frame, command.length + 1) + secret);
  }

  /** The pause after it is made of zeros, which last as long behind a network bridge as on a cable. */
  abort(patience: keyof typeof AFTER_ABORT_MS = 'usual'): void {
    const bytesPerMs = this.baudRate / 10_000;
    this.write(concatBytes(ACK, new Uint8Array(Math.ceil(AFTER_ABORT_MS[patience] * bytesPerMs))));
  }

  write(bytes: Uint8Array, secretAt?: number): void {
    if (this.failure) throw this.failure;
    this.trace?.show('sent', bytes, secretAt);
    this.port.write(bytes);
  }

  /** False if the port lacks this speed. If the port is gone instead, its listener hears of that. */
  async setBaudRate(baudRate: number): Promise<boolean> {
    if (baudRate === this.baudRate) return true;
    if (!this.port.setBaudRate) return false;
    try {
      await this.port.setBaudRate(baudRate);
    } catch {
      return false;
    }
    this.trace?.note({ baudRate }, 'Port speed');
    this.baudRate = baudRate;
    return true;
  }

  /** Waits until `done` holds, or else until the line has been quiet for a while. Gives `done`. */
  async listen(done: () => boolean, quietMs = this.quietMs): Promise<boolean> {
    const deadline = this.clock.elapsed() + quietMs + LONGEST_LISTEN_MS;
    while (!done()) {
      const leftMs = deadline - this.clock.elapsed();
      if (await this.next(Math.min(quietMs, leftMs))) continue;
      if (this.#parser.midFrame) this.trace?.note({ direction: 'received' }, 'Incomplete frame');
      this.#parser.reset();
      return done();
    }
    return true;
  }
}

/** A checksum and the postamble follow the body. */
const bodyStart = (frame: Uint8Array, bodyLength: number) => frame.length - 2 - bodyLength;

function showReceived(trace: Trace, frame: Frame, chunk: Uint8Array): void {
  if (frame.kind === 'ack') trace.show('received', ACK);
  else if (frame.kind === 'noise') trace.showNoise(chunk);
  else {
    const bytes = frameAround(frame.body);
    trace.show(
      'received',
      bytes,
      bodyStart(bytes, frame.body.length) + trace.secretInChipMessage(frame.body),
    );
  }
}
