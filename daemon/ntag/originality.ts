// The originality signature: ECDSA on secp128r1 over the UID (NTAG213F/216F rev. 3.6, 8.10).
import { ecdsa, weierstrass } from '@noble/curves/abstract/weierstrass.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { fromHex } from '../base/bytes.js';
import type { Originality } from '../api/tag.js';
import { isByNxp } from './card-family.js';
import type { Chip } from './chips.js';

const NXP_PUBLIC_KEY = '04494E1A386D3D3CFE3DC10E5DE68A499B1C202DB5B132393E89ED19FE5BE8BC61';

// The library asks for a hash, but the UID is signed as it is.
const secp128r1 = ecdsa(
  weierstrass({
    p: 0xfffffffdffffffffffffffffffffffffn,
    a: 0xfffffffdfffffffffffffffffffffffcn,
    b: 0xe87579c11079f43dd824993c2cee5ed3n,
    Gx: 0x161ff7528b899b2d0c28607ca52c5b86n,
    Gy: 0xcf5ac8395bafeb13c02da292dded7a83n,
    n: 0xfffffffe0000000075a30d1b9038a115n,
    h: 1n,
  }),
  sha256,
);

/** Whether NXP, or the holder of one of the extra public keys (in hex), signed this UID. */
export function checkOriginality(
  uid: Uint8Array,
  signature: Uint8Array | null | undefined,
  extraKeys: readonly string[] = [],
): Originality {
  if (!signature) return 'unknown';
  // Half of all real signatures have a high s.
  const signedBy = (key: string) =>
    secp128r1.verify(signature, uid, fromHex(key), { prehash: false, lowS: false });
  return signature.length === 32 && [...extraKeys, NXP_PUBLIC_KEY].some(signedBy) ? 'genuine' : 'invalid';
}

interface SignedTag {
  chip: Chip | undefined;
  /** Its answer to GET_VERSION. */
  version: string | null;
  uid: Uint8Array;
  signature: Uint8Array | null | undefined;
}

/** The same, but NXP signs its other chips with other keys, so for what may be one of those a mismatch proves nothing. */
export function judgeOriginality(
  { chip, version, uid, signature }: SignedTag,
  extraKeys?: readonly string[],
): Originality {
  const originality = checkOriginality(uid, signature, extraKeys);
  const mayBeOtherNxpChip = !chip && (version === null || isByNxp(version));
  return originality === 'invalid' && mayBeOtherNxpChip ? 'unknown' : originality;
}

let prepared: Originality | undefined;

/** The first check builds the curve's tables, which takes longer than a whole tap. */
export function prepareOriginality(): void {
  prepared ??= checkOriginality(Uint8Array.of(1), new Uint8Array(32).fill(1));
}
