import type { Clock } from '../../base/clock.js';
import type { Port } from '../../base/port.js';
import { Changes } from '../changes.js';
import { FrameParser } from './parser.js';

/** Longer than any command that does not wait for a card, with room for USB or for Wi-Fi. */
const QUIET_MS = { serial: 100, network: 250 };
/** A line that never falls quiet is not listened to for ever. */
const LONGEST_LISTEN_MS = 600;
const MAX_BODIES = 32;

/** What has come from the chip since the last `begin`. */
export interface Heard {
  /** Any byte at all. */
  anything: boolean;
  acknowledged: boolean;
  /** Something that is no frame came after the acknowledgement. */
  damaged: boolean;
  bodies: Uint8Array[];
}

const nothing = (): Heard => ({ anything: false, acknowledged: false, damaged: false, bodies: [] });

/** Frames in, bytes out, and waiting for them. It knows nothing of what they mean. */
export class Line extends Changes {
  readonly quietMs: number;
  heard = nothing();
  readonly #parser = new FrameParser();

  constructor(
    readonly port: Port,
    clock: Clock,
  ) {
    super(clock);
    this.quietMs = port.setBaudRate ? QUIET_MS.serial : QUIET_MS.network;
  }

  receive(bytes: Uint8Array): void {
    const { heard } = this;
    heard.anything = true;
    for (const frame of this.#parser.push(bytes)) {
      if (frame.kind === 'ack') heard.acknowledged = true;
      else if (frame.kind === 'noise') heard.damaged = heard.acknowledged;
      else if (heard.bodies.push(frame.body) > MAX_BODIES) heard.bodies.shift();
    }
    this.changed();
  }

  /** An answer has begun to arrive, or has arrived in pieces. */
  get stirred(): boolean {
    return this.heard.damaged || this.#parser.midFrame;
  }

  /** Starts a new exchange, forgetting what was heard. */
  begin(bytes: Uint8Array): void {
    this.heard = nothing();
    this.#parser.reset();
    this.write(bytes);
  }

  write(bytes: Uint8Array): void {
    if (this.failure) throw this.failure;
    this.port.write(bytes);
  }

  /** Waits until `done` holds, or else until the line has been quiet for a while. Gives `done`. */
  async listen(done: () => boolean, quietMs = this.quietMs): Promise<boolean> {
    const deadline = this.clock.elapsed() + quietMs + LONGEST_LISTEN_MS;
    while (!done()) {
      const left = deadline - this.clock.elapsed();
      if (await this.next(Math.min(quietMs, left))) continue;
      this.#parser.reset();
      return done();
    }
    return true;
  }
}
