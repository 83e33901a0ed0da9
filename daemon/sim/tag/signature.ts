import { weierstrass } from '@noble/curves/abstract/weierstrass.js';
import { concatBytes, toHex } from '../../base/bytes.js';
import { seededBytes } from '../seeded.js';
import type { Model } from './models.js';

/** secp128r1, from SEC 2. */
const Point = weierstrass({
  p: 0xfffffffdffffffffffffffffffffffffn,
  a: 0xfffffffdfffffffffffffffffffffffcn,
  b: 0xe87579c11079f43dd824993c2cee5ed3n,
  n: 0xfffffffe0000000075a30d1b9038a115n,
  h: 1n,
  Gx: 0x161ff7528b899b2d0c28607ca52c5b86n,
  Gy: 0xcf5ac8395bafeb13c02da292dded7a83n,
});
const { Fn } = Point;
const scalar = (bytes: Uint8Array) => Fn.create(BigInt(`0x${toHex(bytes)}`));

/** No secret: anyone can sign with it, so only a simulated reader's tags may be checked against it. */
const PRIVATE_KEY = scalar(seededBytes('ntag2mqtt simulator', 16));

/** The key that simulated tags' originality signatures verify with, in hex. */
export const SIM_PUBLIC_KEY = '0417A6BE461395C2E7A49E28D4C98E519518840DAE35C4091C6218CE8777521D74';

/** ECDSA over the UID itself, unhashed. As on real tags, s is high half of the time. */
function sign(uid: Uint8Array): Uint8Array {
  const nonce = scalar(seededBytes(`nonce ${toHex(uid)}`, 16));
  const r = Fn.create(Point.BASE.multiply(nonce).x);
  const s = Fn.div(Fn.add(scalar(uid), Fn.mul(r, PRIVATE_KEY)), nonce);
  return concatBytes(Fn.toBytes(r), Fn.toBytes(s));
}

export function factorySignature(model: Model, uid: Uint8Array): Uint8Array {
  if (model.signature === 'signed') return sign(uid);
  return Uint8Array.from({ length: 32 }, (_, i) =>
    model.signature === 'uid' ? (uid[i % uid.length] ?? 0) : 0,
  );
}
