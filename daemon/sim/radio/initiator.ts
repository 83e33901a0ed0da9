import { concatBytes } from '../../base/bytes.js';
import type { SimField } from './field.js';
import {
  airTime,
  ANTICOLLISION,
  CASCADE_LEVELS,
  checkByte,
  checkCrc,
  HLTA,
  SAK_UID_INCOMPLETE,
  SELECT,
  shortFrame,
  withCrc,
  type Frame,
} from './frame.js';

/** A card as a reader knows it after selecting it. */
export interface Target {
  /** Low byte first, as it is sent. */
  atqa: Uint8Array;
  sak: number;
  uid: Uint8Array;
}

/** The reader's side of ISO 14443-3, shared by the PN532, the PC/SC readers and the phone. */
export class Initiator {
  /** Milliseconds that all frames so far took in the air, with the cards' work. */
  airTime = 0;

  constructor(readonly field: SimField) {}

  transmit(frame: Frame): Frame[] {
    const answers = this.field.transmit(frame);
    this.airTime += airTime(frame) + Math.max(0, ...answers.map(airTime));
    return answers;
  }

  /** Sends a command with its CRC, and gives the answer if exactly one came. */
  send(command: ArrayLike<number>): Frame | undefined {
    const answers = this.transmit(withCrc(command));
    return answers.length === 1 ? answers[0] : undefined;
  }

  /** Sends a command, and gives the answer's data if its CRC is right. */
  ask(command: ArrayLike<number>): Uint8Array | undefined {
    const answer = this.send(command);
    return answer && checkCrc(answer);
  }

  halt(): void {
    this.send(HLTA);
  }

  /** Sends one REQA or WUPA, and selects the card with these cascade parts, or else any that answers. */
  activate(request: number, wanted: Uint8Array[] = []): Target | undefined {
    const answers = this.transmit(shortFrame(request, 7)).map(({ bytes }) => bytes);
    if (answers.length === 0) return undefined;
    // Several cards answer at once, and their bits run together.
    const atqa = answers.reduce((heard, other) => heard.map((byte, index) => byte | (other[index] ?? 0)));

    let uid: Uint8Array = new Uint8Array();
    for (const [index, level] of CASCADE_LEVELS.entries()) {
      const part = wanted[index] ?? this.#resolveCollision(level);
      if (!part) return undefined;
      const [answer] = this.transmit(withCrc([level, SELECT, ...part, checkByte(part)]));
      const sak = answer && checkCrc(answer)?.[0];
      if (sak === undefined) return undefined;
      if (!(sak & SAK_UID_INCOMPLETE)) return { atqa, sak, uid: concatBytes(uid, part) };
      uid = concatBytes(uid, part.subarray(1));
    }
    return undefined;
  }

  /** Bit-wise anticollision always ends with the same one of several cards: here, the highest UID. */
  #resolveCollision(level: number): Uint8Array | undefined {
    return this.transmit({ bytes: Uint8Array.of(level, ANTICOLLISION) })
      .map(({ bytes }) => bytes)
      .filter((bytes) => bytes.length === 5 && checkByte(bytes) === 0)
      .sort((a, b) => Buffer.compare(b, a))[0]
      ?.subarray(0, 4);
  }
}
