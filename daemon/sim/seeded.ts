import { createHash } from 'node:crypto';

/** Bytes that look random, and are the same for the same seed. */
export function seededBytes(seed: string | number, count: number): Uint8Array {
  return Uint8Array.from(createHash('shake256', { outputLength: count }).update(String(seed)).digest());
}
