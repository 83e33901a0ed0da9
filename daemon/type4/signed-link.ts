// Checks a link that an NTAG 424 DNA has signed: NXP's SUN, or Secure Dynamic Messaging (NT4H2421Gx rev. 3.0, 9.3).
import type { Key } from '../api/keys.js';
import { concatBytes, fromHex, toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { decrypt, deriveKey, KEY, makeIv, sameSecret, sessionKey, shortMac } from './aes.js';

export interface SignedLink {
  uid: string;
  counter: number;
  /** The link's `enc` parameter, decrypted, in hex. */
  data?: string;
}

const MAC_KEY_LABEL = [0x3c, 0xc3];
const DATA_KEY_LABEL = [0xc3, 0x3c];
/** The first byte of the hidden data: a UID of 7 bytes and a counter follow (table 21). */
const UID_AND_COUNTER = 0xc7;
const PICC_DATA_NAMES = ['picc_data', 'e', 'p'];

/** Throws `AUTH_FAILED` unless a tag with this key made the link. Whether it is a replay is the caller's to say. */
export function verifySignedLink(url: string, key: Key): SignedLink {
  if ('password' in key) {
    throw new NtagError(
      'BAD_REQUEST',
      'That key is a password, which signs no links. Name a key with a secret, or with metaKey and fileKey.',
    );
  }
  const keyOf = (keyNumber: number, uid: Uint8Array) => {
    if ('secret' in key) return deriveKey(key.secret, keyNumber, uid);
    return fromHex(keyNumber === KEY.linkData ? key.metaKey : key.fileKey, 'The key');
  };

  const mac = findParameter(url, ['cmac', 'c'], '{16}');
  const identity = mac && readIdentity(url, keyOf(KEY.linkData, new Uint8Array()));
  if (!identity) throw unsigned(url);
  const { uid, counter, wellFormed } = identity;
  const keyFor = (label: number[]) => sessionKey(keyOf(KEY.linkMac, uid), label, concatBytes(uid, counter));

  // The chip sends capitals, which a link may have lost on its way.
  const enc = findParameter(url, ['enc'], '{32}(?:[0-9a-f]{32})*');
  const covered = enc ? toHex(enc.bytes) + url.slice(enc.end, mac.start) : '';
  const genuine = sameSecret(shortMac(keyFor(MAC_KEY_LABEL), Buffer.from(covered)), mac.bytes);
  // One answer for both faults, so that a forger learns nothing about the hidden data.
  if (!genuine || !wellFormed) {
    throw new NtagError(
      'AUTH_FAILED',
      'The signature of this link is wrong: it was forged or altered, or its tag has another key.',
    );
  }

  const link = { uid: toHex(uid), counter: Buffer.from(counter).readUIntLE(0, 3) };
  if (!enc) return link;
  const dataKey = keyFor(DATA_KEY_LABEL);
  return { ...link, data: toHex(decrypt(dataKey, enc.bytes, makeIv(dataKey, counter))) };
}

/** The UID and the counter, low byte first. In the plain form the link has the counter's high byte first (9.3.1). */
function readIdentity(url: string, metaKey: Uint8Array) {
  const hidden = findParameter(url, PICC_DATA_NAMES, '{32}');
  if (hidden) {
    const data = decrypt(metaKey, hidden.bytes);
    return { uid: data.slice(1, 8), counter: data.slice(8, 11), wellFormed: data[0] === UID_AND_COUNTER };
  }
  const uid = findParameter(url, ['uid'], '{14}');
  const counter = findParameter(url, ['ctr'], '{6}');
  return uid && counter && { uid: uid.bytes, counter: counter.bytes.toReversed(), wellFormed: true };
}

/** The first of these parameters that holds so many hex digits. The MAC covers text, so nothing is decoded. */
function findParameter(url: string, names: string[], digits: string) {
  for (const name of names) {
    const match = new RegExp(`(?<=(?:^|[?&#/;])${name}=)[0-9a-f]${digits}(?=$|[?&#/;\\s])`, 'i').exec(url);
    if (match) return { bytes: fromHex(match[0]), start: match.index, end: match.index + match[0].length };
  }
  return undefined;
}

function unsigned(url: string): NtagError {
  // In LRP mode the hidden data has 48 digits (9.3.4.2).
  if (findParameter(url, PICC_DATA_NAMES, '{48}')) {
    return new NtagError(
      'UNSUPPORTED',
      'This link is from a tag in LRP mode, which is not supported and cannot be switched off. Use a tag in AES mode.',
    );
  }
  return new NtagError(
    'AUTH_FAILED',
    'This link has no whole signature. It needs cmac (16 digits) with picc_data (32), or with uid and ctr.',
  );
}
