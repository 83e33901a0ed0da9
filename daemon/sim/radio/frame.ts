// ISO/IEC 14443-3 type A frames, as they travel through the air.
import { concatBytes, sameBytes } from '../../base/bytes.js';

export interface Frame {
  /** With the CRC, where the frame has one. */
  bytes: Uint8Array;
  /** Set when the last byte is short: 7 for REQA and WUPA, 4 for ACK and NAK. */
  lastBits?: number;
  /** How long the card worked before this answer, in milliseconds. */
  workTime?: number;
}

export const REQA = 0x26;
export const WUPA = 0x52;
export const HLTA = Uint8Array.of(0x50, 0x00);
export const RATS = 0xe0;
export const DESELECT = 0xc2;
export const ACK = 0x0a;

/** The first byte of ANTICOLLISION and SELECT at each cascade level; the second tells the two apart. */
export const CASCADE_LEVELS = [0x93, 0x95, 0x97];
export const ANTICOLLISION = 0x20;
export const SELECT = 0x70;
export const CASCADE_TAG = 0x88;
export const SAK_UID_INCOMPLETE = 0x04;
export const SAK_ISO_DEP = 0x20;

/** One bit at 106 kbit/s is 128 cycles of the 13.56 MHz carrier. */
const BIT_MS = 128 / 13_560;
/** The shortest gap between a frame and the next, in either direction. */
const FRAME_DELAY_MS = 0.087;

function crcA(bytes: Uint8Array): Uint8Array {
  let crc = 0x6363;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return Uint8Array.of(crc & 0xff, crc >> 8);
}

export function withCrc(bytes: ArrayLike<number>): Frame {
  return { bytes: concatBytes(bytes, crcA(Uint8Array.from(bytes))) };
}

/** The bytes before the CRC, if it is right. */
export function checkCrc({ bytes, lastBits }: Frame): Uint8Array | undefined {
  if (lastBits || bytes.length < 3) return undefined;
  const body = bytes.subarray(0, -2);
  return sameBytes(crcA(body), bytes.subarray(-2)) ? body : undefined;
}

export function shortFrame(value: number, lastBits: 4 | 7): Frame {
  return { bytes: Uint8Array.of(value), lastBits };
}

/** The 4-bit value of an ACK or NAK. */
export function nibbleOf(frame: Frame): number | undefined {
  return frame.lastBits === 4 ? frame.bytes[0] : undefined;
}

/** The check byte (BCC) of a part of a UID. */
export function checkByte(part: Iterable<number>): number {
  return [...part].reduce((sum, byte) => sum ^ byte, 0);
}

/** A UID as it is sent, four bytes for each cascade level. */
export function cascade(uid: Uint8Array): Uint8Array[] {
  if (uid.length <= 4) return [uid];
  return [concatBytes([CASCADE_TAG], uid.subarray(0, 3)), ...cascade(uid.subarray(3))];
}

/** Whether a frame is part of finding, selecting or halting a card, rather than a command to a selected one. */
export function isActivation({ bytes, lastBits }: Frame): boolean {
  return lastBits === 7 || CASCADE_LEVELS.includes(bytes[0] ?? 0) || sameBytes(bytes.subarray(0, -2), HLTA);
}

/** A start bit, each byte with its parity bit and an end bit, and the gap before them. */
export function airTime({ bytes, lastBits, workTime = 0 }: Frame): number {
  const bits = lastBits ? (bytes.length - 1) * 9 + lastBits : bytes.length * 9;
  return FRAME_DELAY_MS + workTime + (bits + 2) * BIT_MS;
}
