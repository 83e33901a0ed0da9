import { createECDH } from 'node:crypto';
import { toHex } from '../../base/bytes.js';
import { seededBytes } from '../seeded.js';

/** The order of secp224r1, from SEC 2. */
const ORDER = 0xffffffffffffffffffffffffffff16a2e0b8f03e13dd29455c5c2a3dn;
const SCALAR_BYTES = 28;

const toNumber = (bytes: Uint8Array) => BigInt(`0x${toHex(bytes)}`);
const toBytes = (value: bigint) => Buffer.from(value.toString(16).padStart(SCALAR_BYTES * 2, '0'), 'hex');
const scalar = (seed: string) => toNumber(seededBytes(seed, SCALAR_BYTES)) % ORDER;

/** The curve's base point times a number, uncompressed. */
function multiplyBase(factor: bigint): Buffer {
  const curve = createECDH('secp224r1');
  curve.setPrivateKey(toBytes(factor));
  return curve.getPublicKey();
}

/** By Fermat's little theorem. */
function invert(value: bigint): bigint {
  let result = 1n;
  for (const bit of (ORDER - 2n).toString(2)) result = (result * result * (bit === '1' ? value : 1n)) % ORDER;
  return result;
}

/** No secret: anyone can sign with it, so only a simulated reader's tags may be checked against it. */
const PRIVATE_KEY = scalar('ntag2mqtt simulator 424');

/** The key that a simulated NTAG 424's originality signature verifies with, in hex. */
export const SIM_PUBLIC_KEY_424 = toHex(multiplyBase(PRIVATE_KEY));

/** ECDSA over the UID itself, unhashed (NT4H2421Gx rev. 3.0, 10.10.1). */
export function signUid(uid: Uint8Array): Uint8Array {
  const nonce = scalar(`nonce ${toHex(uid)}`);
  const r = toNumber(multiplyBase(nonce).subarray(1, 1 + SCALAR_BYTES)) % ORDER;
  const s = (invert(nonce) * (toNumber(uid) + r * PRIVATE_KEY)) % ORDER;
  return Buffer.concat([toBytes(r), toBytes(s)]);
}
