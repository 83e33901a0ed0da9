import { createHash, createHmac } from 'node:crypto';
import type { Key } from '../api/keys.js';
import { fromHex, sameBytes } from '../base/bytes.js';

/** A key that gives an NTAG21x its password. */
export type PasswordKey = Exclude<Key, { metaKey: string }>;

export const isPasswordKey = (key: Key): key is PasswordKey => !('metaKey' in key);

/** The four bytes of a password in any of its spellings. NFC Tools takes the start of the phrase's MD5. */
export function parsePassword(text: string): Uint8Array {
  const [, form, rest = ''] = /^(ascii|nfctools):(.+)$/s.exec(text) ?? [];
  if (form === 'ascii') return new TextEncoder().encode(rest);
  if (form === 'nfctools') return new Uint8Array(createHash('md5').update(rest).digest()).slice(0, 4);
  return fromHex(text, 'The password');
}

/** A key as one tag knows it. */
export interface Credential {
  password: Uint8Array;
  /** What the tag must answer, if we know. */
  pack?: Uint8Array;
}

const DERIVATION_LABEL = 'ntag2mqtt/v1';

/** As delivered (NTAG213F/216F rev. 3.6, 8.5.7). */
export const FACTORY_CREDENTIAL: Credential = { password: fromHex('FFFFFFFF'), pack: fromHex('0000') };

export function credentialFor(key: PasswordKey, uid: Uint8Array): Credential {
  if ('secret' in key) {
    const digest = new Uint8Array(
      createHmac('sha256', key.secret).update(DERIVATION_LABEL).update(uid).digest(),
    );
    return { password: digest.slice(0, 4), pack: digest.slice(4, 6) };
  }
  const password = parsePassword(key.password);
  return key.pack === undefined ? { password } : { password, pack: fromHex(key.pack, 'The PACK') };
}

/** Whether a tag that has the credential `accepted` is known to have the one that is `wanted`. */
export function isMetBy(wanted: Credential, accepted: Credential | undefined): boolean {
  if (!accepted || !sameBytes(wanted.password, accepted.password)) return false;
  return !wanted.pack || (accepted.pack !== undefined && sameBytes(wanted.pack, accepted.pack));
}
