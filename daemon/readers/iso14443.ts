// What both kinds of reader know of ISO/IEC 14443-3 type A, and of the tags that use it.
import { NtagError } from '../base/errors.js';
import type { TagAnswer } from './reader.js';

/** The Type 2 commands that a reader must tell apart (NTAG213F/216F rev. 3.6, section 9). */
export const TAG_COMMAND = {
  getVersion: 0x60,
  read: 0x30,
  fastRead: 0x3a,
  write: 0xa2,
  compatibilityWrite: 0xa0,
  passwordAuth: 0x1b,
};
export const READ_BYTES = 16;
/** What fits in one APDU, and so what every kind of reader can send. */
const MAX_COMMAND_BYTES = 240;
const ACK = 0x0a;
const NAKS = [0x00, 0x01, 0x04, 0x05];

/** A tag's 4-bit answer. It has no CRC, so a value that no tag sends is damage and not a refusal. */
export function shortAnswer(code: number): TagAnswer {
  if (code === ACK) return { kind: 'ack' };
  return NAKS.includes(code) ? { kind: 'nak', code } : { kind: 'garbled', reason: 'a damaged ACK or NAK' };
}

/**
 * For a reader that cannot pass a 4-bit answer on. A NAK ends the tag's selection and nothing else does, so a
 * harmless READ shows whether there was one. It never concludes that a command succeeded.
 */
export async function inferRefusal(
  send: (command: Uint8Array) => Promise<TagAnswer>,
  reason: string,
): Promise<TagAnswer> {
  const { kind } = await send(Uint8Array.of(TAG_COMMAND.read, 0));
  return kind === 'silence' ? { kind: 'nak' } : { kind: 'garbled', reason };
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
