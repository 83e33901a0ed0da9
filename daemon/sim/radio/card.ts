import { concatBytes, sameBytes, toHex } from '../../base/bytes.js';
import { remember } from '../history.js';
import type { Garble } from './faults.js';
import {
  ACK,
  ANTICOLLISION,
  CASCADE_LEVELS,
  cascade,
  checkByte,
  checkCrc,
  HLTA,
  nibbleOf,
  REQA,
  SAK_UID_INCOMPLETE,
  SELECT,
  shortFrame,
  withCrc,
  WUPA,
  type Frame,
} from './frame.js';

/** The datasheets' states, with `OFF` outside a field, and `PROTOCOL` for ISO 14443-4. */
export type CardState =
  'OFF' | 'ASLEEP' | 'IDLE' | 'READY' | 'ACTIVE' | 'AUTHENTICATED' | 'PROTOCOL' | 'HALT';

/** What every ISO 14443-A card does: wake up, give its UID, be selected and halt. */
export abstract class SimCard {
  state: CardState = 'OFF';
  powerUps = 0;
  /** The latest commands that reached it while selected, in hex without CRC. */
  readonly commands: string[] = [];
  abstract readonly uid: Uint8Array;
  protected abstract readonly atqa: number;
  protected abstract readonly sak: number;
  /** Where an error sends it: HALT, once it has been halted since its power-up. */
  #waitState: 'IDLE' | 'HALT' = 'IDLE';
  #cascadeLevel = 0;

  /** The UID as the daemon publishes it. */
  get uidHex(): string {
    return toHex(this.uid);
  }

  powerUp(): void {
    this.powerUps++;
    this.state = this.#waitState = 'IDLE';
  }

  powerDown(): void {
    this.state = 'OFF';
  }

  /** Hears a frame, and perhaps answers. With `tear`, the power fails while the command runs. */
  receive(frame: Frame, tear?: Garble): Frame | undefined {
    if (this.state === 'OFF' || this.state === 'ASLEEP') return undefined;
    if (this.state === 'IDLE' || this.state === 'HALT') return this.#whileWaiting(frame);

    const answer = this.state === 'READY' ? this.whileReady(frame) : this.#whileSelected(frame, tear);
    const accepted = answer && (nibbleOf(answer) ?? ACK) === ACK;
    if (!accepted) this.state = this.#waitState;
    return answer;
  }

  /** Runs a command. Silence or a NAK ends the selection. */
  protected abstract run(command: Uint8Array, tear?: Garble): Frame | undefined;

  /** The answer to a frame with a wrong CRC. */
  protected abstract readonly crcError: Frame | undefined;

  protected select(): void {
    this.state = 'ACTIVE';
  }

  protected halt(): void {
    this.state = this.#waitState = 'HALT';
  }

  protected whileReady(frame: Frame): Frame | undefined {
    const parts = cascade(this.uid);
    const part = parts[this.#cascadeLevel] ?? [];
    const level = CASCADE_LEVELS[this.#cascadeLevel] ?? 0;
    const checked = concatBytes(part, [checkByte(part)]);
    if (sameBytes(frame.bytes, Uint8Array.of(level, ANTICOLLISION))) return { bytes: checked };
    if (!sameBytes(frame.bytes, withCrc([level, SELECT, ...checked]).bytes)) return undefined;
    if (++this.#cascadeLevel < parts.length) return withCrc([SAK_UID_INCOMPLETE]);
    this.select();
    return withCrc([this.sak]);
  }

  #whileWaiting({ bytes: [request], lastBits }: Frame): Frame | undefined {
    const woken = lastBits === 7 && (request === WUPA || (request === REQA && this.state === 'IDLE'));
    if (!woken) return undefined;
    this.state = 'READY';
    this.#cascadeLevel = 0;
    return { bytes: Uint8Array.of(this.atqa & 0xff, this.atqa >> 8) };
  }

  #whileSelected(frame: Frame, tear?: Garble): Frame | undefined {
    if (frame.lastBits || frame.bytes.length < 3) return undefined;
    const command = checkCrc(frame);
    if (!command) return this.crcError;
    if (sameBytes(command, HLTA)) {
      this.halt();
      return undefined;
    }
    remember(this.commands, toHex(command));
    return this.run(command, tear);
  }
}

export function nak(code: number): Frame {
  return shortFrame(code, 4);
}
