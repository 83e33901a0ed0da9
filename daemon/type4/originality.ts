// NXP's signature over the UID (NT4H2421Gx rev. 3.0, 10.10.1). It shows who made a UID, and can be copied with it.
import { ecdsa, weierstrass } from '@noble/curves/abstract/weierstrass.js';
import { sha256 } from '@noble/hashes/sha2.js';
import type { Originality } from '../api/tag.js';
import { fromHex } from '../base/bytes.js';

/** AN12196 rev. 1.8, table 30. */
const NXP_PUBLIC_KEY =
  '048A9B380AF2EE1B98DC417FECC263F8449C7625CECE82D9B916C992DA209D68422B81EC20B65A66B5102A61596AF3379200599316A00A1410';
const SIGNATURE_BYTES = 56;

// The library asks for a hash, but the UID is signed as it is.
const secp224r1 = ecdsa(
  weierstrass({
    p: 0xffffffffffffffffffffffffffffffff000000000000000000000001n,
    a: 0xfffffffffffffffffffffffffffffffefffffffffffffffffffffffen,
    b: 0xb4050a850c04b3abf54132565044b0b7d7bfd8ba270b39432355ffb4n,
    Gx: 0xb70e0cbd6bb4bf7f321390b94a03c1d356c21122343280d6115c1d21n,
    Gy: 0xbd376388b5f723fb4c22dfe6cd4375a05a07476444d5819985007e34n,
    n: 0xffffffffffffffffffffffffffff16a2e0b8f03e13dd29455c5c2a3dn,
    h: 1n,
  }),
  sha256,
);

/** Whether NXP, or the holder of one of the extra public keys (in hex), signed this UID. */
export function checkOriginality(
  uid: Uint8Array,
  signature: Uint8Array | null,
  extraKeys: readonly string[] = [],
): Originality {
  if (!signature) return 'unknown';
  // Real signatures may have a high s.
  const signedBy = (key: string) =>
    secp224r1.verify(signature, uid, fromHex(key), { prehash: false, lowS: false });
  const genuine = signature.length === SIGNATURE_BYTES && [...extraKeys, NXP_PUBLIC_KEY].some(signedBy);
  return genuine ? 'genuine' : 'invalid';
}
