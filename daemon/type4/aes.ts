// AES-128 as the NTAG 424 DNA uses it. Sections are those of its datasheet, NT4H2421Gx rev. 3.0.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { cbc, cmac } from '@noble/ciphers/aes.js';
import { concatBytes } from '../base/bytes.js';

export const BLOCK_BYTES = 16;
export const MAC_BYTES = 8;

/** What each of the chip's five keys is for. Key 4 has no use, and is replaced so that none stays known. */
export const KEY = { master: 0, linkData: 1, linkMac: 2, access: 3, spare: 4 } as const;
export const FACTORY_KEY: Uint8Array = new Uint8Array(BLOCK_BYTES);

/** One tag's key. The key that hides the UID in a link is the same on every tag, or no link could be opened. */
export function deriveKey(secret: string, keyNumber: number, uid: Uint8Array): Uint8Array {
  const hmac = createHmac('sha256', secret).update('ntag2mqtt/v1/424').update(Uint8Array.of(keyNumber));
  if (keyNumber !== KEY.linkData) hmac.update(uid);
  return Uint8Array.from(hmac.digest().subarray(0, BLOCK_BYTES));
}

export function encrypt(key: Uint8Array, blocks: Uint8Array, iv?: Uint8Array): Uint8Array {
  return cbc(key, iv ?? new Uint8Array(BLOCK_BYTES), { disablePadding: true }).encrypt(blocks);
}

export function decrypt(key: Uint8Array, blocks: Uint8Array, iv?: Uint8Array): Uint8Array {
  return cbc(key, iv ?? new Uint8Array(BLOCK_BYTES), { disablePadding: true }).decrypt(blocks);
}

/** An IV is its fields, filled up with zeros and encrypted (9.1.4, 9.3.6.1). */
export function makeIv(key: Uint8Array, ...fields: ArrayLike<number>[]): Uint8Array {
  return encrypt(key, concatBytes(...fields, new Uint8Array(BLOCK_BYTES)).subarray(0, BLOCK_BYTES));
}

/** NIST SP 800-108 in counter mode: the label, block 1, 128 bits, the context (9.1.7, 9.3.9.1). */
export function sessionKey(key: Uint8Array, label: readonly number[], context: Uint8Array): Uint8Array {
  return cmac(concatBytes(label, [0x00, 0x01, 0x00, 0x80], context), key);
}

/** Every second byte of the CMAC (9.1.3). */
export function shortMac(key: Uint8Array, ...fields: ArrayLike<number>[]): Uint8Array {
  return cmac(concatBytes(...fields), key).filter((_, index) => index % 2 === 1);
}

/** Takes as long wherever the bytes differ. */
export function sameSecret(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && timingSafeEqual(a, b);
}
