// The configuration token of Wi-Fi Simple Configuration: a credential, itself made of attributes.
import type { RecordOf } from '../../api/records.js';
import { addressText, badField, hexField, nameOf, paddedText, utf8Field } from '../fields.js';
import { type Codec, isMedia, TNF } from '../frames.js';
import { Attributes, type AttributeFormat } from './attributes.js';

type Auth = NonNullable<RecordOf<'wifi'>['auth']>;
type Encryption = NonNullable<RecordOf<'wifi'>['encryption']>;

const MEDIA_TYPE = 'application/vnd.wfa.wsc';
// Attribute types.
const CREDENTIAL = 0x100e;
const ID = { index: 0x1026, ssid: 0x1045, auth: 0x1003, encryption: 0x100f, key: 0x1027, mac: 0x1020 };
const UNSTATED = 0x0000;
const ANY_MAC = 'FF:FF:FF:FF:FF:FF';

const AUTH: Record<Auth, number> = {
  open: 0x01,
  wpa: 0x02,
  shared: 0x04,
  'wpa-enterprise': 0x08,
  'wpa2-enterprise': 0x10,
  wpa2: 0x20,
  'wpa/wpa2': 0x22,
};
const ENCRYPTION: Record<Encryption, number> = {
  none: 0x01,
  wep: 0x02,
  tkip: 0x04,
  aes: 0x08,
  'aes/tkip': 0x0c,
};
const USUAL_ENCRYPTION: Record<Auth, Encryption> = {
  open: 'none',
  wpa: 'tkip',
  shared: 'wep',
  'wpa-enterprise': 'tkip',
  'wpa2-enterprise': 'aes',
  wpa2: 'aes',
  'wpa/wpa2': 'aes/tkip',
};

const FORMAT: AttributeFormat = {
  headerSize: 4,
  readHeader: (header) => ({ type: header.getUint16(0), length: header.getUint16(2) }),
  header: (type, length) => [...wordBytes(type), ...wordBytes(length)],
};

export const wifi: Codec<'wifi'> = {
  claims: (content) => isMedia(content, MEDIA_TYPE),

  decode({ payload }) {
    const outer = Attributes.parse(FORMAT, payload);
    const credential = Attributes.parse(FORMAT, outer?.take(CREDENTIAL) ?? new Uint8Array());
    const network = credential && decodeCredential(credential);
    return network && { ...network, ...outer?.asField('outerHex') };
  },

  encode(record) {
    const credential = encodeCredential(record);
    if (credential.length > 0xffff) throw badField('extraHex', 'is too long for a credential. Shorten it.');
    const outer = new Attributes(FORMAT).add(CREDENTIAL, credential);
    const payload = outer.addHex('outerHex', record.outerHex, [CREDENTIAL]).bytes();
    return { tnf: TNF.media, type: MEDIA_TYPE, payload };
  },
};

function decodeCredential(credential: Attributes): RecordOf<'wifi'> | undefined {
  credential.take(ID.index); // Deprecated: readers ignore it.
  const ssid = paddedText(credential.take(ID.ssid));
  const password = paddedText(credential.take(ID.key));
  // Some writers give an open network the type 0000. Without a key, that can mean nothing else.
  const authCode = word(credential.take(ID.auth));
  const auth = authCode === UNSTATED && password === '' ? 'open' : nameOf(AUTH, authCode);
  if (ssid === undefined || password === undefined || !auth) return undefined;

  const cipher = word(credential.take(ID.encryption) ?? new Uint8Array(2));
  const encryption = cipher === UNSTATED ? USUAL_ENCRYPTION[auth] : nameOf(ENCRYPTION, cipher);
  if (!encryption) return undefined;
  const address = credential.take(ID.mac);
  const mac = address ? addressText(address) : ANY_MAC;
  return {
    type: 'wifi',
    ssid,
    ...(password !== '' && { password }),
    auth,
    ...(encryption !== USUAL_ENCRYPTION[auth] && { encryption }),
    ...(mac !== ANY_MAC && { mac }),
    ...credential.asField('extraHex'),
  };
}

function encodeCredential(record: RecordOf<'wifi'>): Uint8Array {
  const { ssid, password = '', mac = ANY_MAC } = record;
  if (ssid === '') throw badField('ssid', "is empty. Give the network's name.");
  const auth = record.auth ?? (password === '' ? 'open' : 'wpa2');
  return new Attributes(FORMAT)
    .add(ID.index, [1])
    .add(ID.ssid, utf8Field('ssid', ssid, 32))
    .add(ID.auth, wordBytes(AUTH[auth]))
    .add(ID.encryption, wordBytes(ENCRYPTION[record.encryption ?? USUAL_ENCRYPTION[auth]]))
    .add(ID.key, utf8Field('password', password, 64))
    .add(ID.mac, hexField('mac', mac, 6))
    .addHex('extraHex', record.extraHex, Object.values(ID))
    .bytes();
}

function wordBytes(value: number): number[] {
  return [value >> 8, value & 0xff];
}

function word(bytes: Uint8Array | undefined): number | undefined {
  return bytes?.length === 2 ? bytes.reduce((high, low) => high * 256 + low) : undefined;
}
