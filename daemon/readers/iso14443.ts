import { NtagError } from '../base/errors.js';
import type { TagAnswer } from './reader.js';

export const GET_VERSION = 0x60;
/** What fits in one APDU, and so what every kind of reader can send. */
const MAX_COMMAND_BYTES = 240;
const ACK = 0x0a;
const NAKS = [0x00, 0x01, 0x04, 0x05];

/** A tag's 4-bit answer. It has no CRC, so a value that no tag sends is damage and not a refusal. */
export function shortAnswer(code: number): TagAnswer {
  if (code === ACK) return { kind: 'ack' };
  return NAKS.includes(code) ? { kind: 'nak', code } : { kind: 'garbled' };
}

/** CRC_A of ISO/IEC 14443-3, as its two bytes travel: low first. */
export function crcA(bytes: Uint8Array): Uint8Array {
  let crc = 0x6363;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return Uint8Array.of(crc & 0xff, crc >> 8);
}

export function isUid(bytes: Uint8Array): boolean {
  return [4, 7, 10].includes(bytes.length);
}

export function checkCommandSize({ length }: Uint8Array): void {
  if (length > 0 && length <= MAX_COMMAND_BYTES) return;
  throw new NtagError(
    'BAD_REQUEST',
    `A tag command is 1 to ${MAX_COMMAND_BYTES} bytes, and this one is ${length}.`,
  );
}
