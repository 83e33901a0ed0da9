// No Buffer here: the Node-RED editor runs this in the browser.
import { NtagError } from './errors.js';

/** A JSON Schema pattern for hex as users may type it: any case, `0x`, and `:`, `-` or spaces between bytes. */
export function hexPattern(minBytes = 0, maxBytes?: number): string {
  const byte = '(?:0[xX])?[0-9A-Fa-f]{2}';
  const rest = `{${Math.max(minBytes - 1, 0)},${maxBytes === undefined ? '' : maxBytes - 1}}`;
  return `^ *(?:${byte}(?:[-: ]*${byte})${rest} *)${minBytes === 0 ? '?' : ''}$`;
}

const HEX = new RegExp(hexPattern());
const BYTE_NAMES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).toUpperCase().padStart(2, '0'));

export function toHex(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => BYTE_NAMES[byte]).join('');
}

/** `what` names the value in the error. The value itself is never quoted, since it may be a password. */
export function fromHex(text: string, what = 'The value'): Uint8Array {
  if (!HEX.test(text)) {
    throw new NtagError(
      'BAD_REQUEST',
      `${what} is not hex. Give two digits a byte, such as 04E141 or 04:e1:41.`,
    );
  }
  const pairs = text.replace(/0[xX]|[-: ]/g, '').match(/../g) ?? [];
  return Uint8Array.from(pairs, (pair) => parseInt(pair, 16));
}

/** Hex in the one spelling that we publish. */
export function normalHex(text: string, what?: string): string {
  return toHex(fromHex(text, what));
}

export function concatBytes(...parts: ArrayLike<number>[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}

/** A byte that the caller knows to be there. */
export function byteAt(bytes: ArrayLike<number>, index: number): number {
  const byte = bytes[index];
  if (byte === undefined) throw new NtagError('INTERNAL', `Byte ${index} of ${bytes.length} was asked for.`);
  return byte;
}
