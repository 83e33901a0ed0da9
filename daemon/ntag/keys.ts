import { createHmac } from 'node:crypto';
import { fromHex, sameBytes } from '../base/bytes.js';

/** A key as the config gives it: one password for all tags, or a secret that yields one for each. */
export type Key = { password: string; pack?: string } | { secret: string };

/** A key as one tag knows it. */
export interface Credential {
  password: Uint8Array;
  /** What the tag must answer, if we know. */
  pack?: Uint8Array;
}

const DERIVATION_LABEL = 'ntag2mqtt/v1';

export const FACTORY_CREDENTIAL: Credential = { password: fromHex('FFFFFFFF'), pack: fromHex('0000') };

export function credentialFor(key: Key, uid: Uint8Array): Credential {
  if ('secret' in key) {
    const digest = new Uint8Array(
      createHmac('sha256', key.secret).update(DERIVATION_LABEL).update(uid).digest(),
    );
    return { password: digest.slice(0, 4), pack: digest.slice(4, 6) };
  }
  const password = fromHex(key.password, 'The password');
  return key.pack === undefined ? { password } : { password, pack: fromHex(key.pack, 'The PACK') };
}

/** Whether a tag that accepted `accepted`, and answered with its PACK, has the credential that is `wanted`. */
export function isMetBy(wanted: Credential, accepted: Credential | undefined): boolean {
  if (!accepted?.pack || !sameBytes(wanted.password, accepted.password)) return false;
  return !wanted.pack || sameBytes(wanted.pack, accepted.pack);
}
