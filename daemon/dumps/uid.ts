// Pages 0 to 2 hold the UID, with a check byte after its third and its seventh byte (ISO/IEC 14443-3).
import { fromHex } from '../base/bytes.js';
import type { Pages } from './saved.js';

const CASCADE_TAG = 0x88;

export function uidInPages([first, second]: Pages): string | undefined {
  return first && second ? first.slice(0, 6) + second : undefined;
}

/** Whether these bytes start as a tag's memory does. */
export function startsWithUid(bytes: Uint8Array): boolean {
  const parity = (from: number, to: number) => bytes.subarray(from, to).reduce((sum, byte) => sum ^ byte, 0);
  return bytes.length > 8 && parity(0, 4) === CASCADE_TAG && parity(4, 9) === 0;
}

export function hasWrongCheckBytes(pages: Pages): boolean {
  const start = pages.slice(0, 3);
  return !start.includes(null) && !startsWithUid(fromHex(start.join('')));
}
