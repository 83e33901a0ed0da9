// Proxmark3 keeps a counter as READ_CNT gave it: three bytes, the low one first.
import { toHex } from '../../base/bytes.js';

export const COUNTER_SIZE = 3;

export function counterValue(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

export function counterHex(counter: number | null): string {
  return toHex([0, 8, 16].map((shift) => ((counter ?? 0) >> shift) & 0xff));
}
