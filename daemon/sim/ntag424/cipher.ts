// The simulated chip's AES. It is built on node:crypto, so that it can judge the driver's library.
import { createCipheriv, createDecipheriv } from 'node:crypto';

type Bytes = ArrayLike<number>;

const ZERO_BLOCK = Buffer.alloc(16);

export const join = (...parts: Bytes[]): Buffer => Buffer.concat(parts.map((part) => Uint8Array.from(part)));
export const xor = (a: Uint8Array, b: Uint8Array): Buffer => join(a.map((byte, i) => byte ^ (b[i] ?? 0)));
export const withZeros = (bytes: Bytes): Buffer => join(bytes, Buffer.alloc(-bytes.length & 15));

export function encipher(key: Uint8Array, blocks: Uint8Array, iv: Uint8Array = ZERO_BLOCK): Buffer {
  return createCipheriv('aes-128-cbc', key, iv).setAutoPadding(false).update(blocks);
}

export function decipher(key: Uint8Array, blocks: Uint8Array, iv: Uint8Array = ZERO_BLOCK): Buffer {
  return createDecipheriv('aes-128-cbc', key, iv).setAutoPadding(false).update(blocks);
}

/** AES-CMAC: CBC whose last block is masked with one subkey if it is whole, and with another if it was padded. */
export function cmac(key: Uint8Array, message: Uint8Array): Buffer {
  const whole = message.length > 0 && message.length % 16 === 0;
  const firstSubkey = double(encipher(key, ZERO_BLOCK));
  const blocks = whole ? message : withZeros(join(message, [0x80]));
  const last = xor(blocks.subarray(-16), whole ? firstSubkey : double(firstSubkey));
  return encipher(key, join(blocks.subarray(0, -16), last)).subarray(-16);
}

/** The CMAC's even-numbered bytes, counting from 1 (NT4H2421Gx rev. 3.0, 9.1.3). */
export function truncatedMac(key: Uint8Array, message: Uint8Array): Buffer {
  const full = cmac(key, message);
  return join([1, 3, 5, 7, 9, 11, 13, 15].map((index) => full.readUInt8(index)));
}

/** Multiplies by x in GF(2^128). */
function double(block: Buffer): Buffer {
  const shifted = join(block.map((byte, index) => (byte << 1) | ((block[index + 1] ?? 0) >> 7)));
  if (block.readUInt8(0) & 0x80) shifted.writeUInt8(shifted.readUInt8(15) ^ 0x87, 15);
  return shifted;
}
