// Records whose payload is the user's own: media types, external types, and Android's application record.
import { sameBytes, toHex } from '../../base/bytes.js';
import { strictText } from '../../base/text.js';
import { badField, hexField, utf8Field } from '../fields.js';
import { type Codec, TNF } from '../frames.js';

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+( *;[ -~]*)?$/;
const EXTERNAL_TYPE = /^[!-9;-~]+:[!-~]+$/;
const ANDROID_APP = 'android.com:pkg';

export const mime: Codec<'mime'> = {
  claims: ({ tnf }) => tnf === TNF.media,
  decode: ({ type, payload }) => ({ type: 'mime', mime: type, ...contentFields(payload) }),

  encode(record) {
    utf8Field('mime', record.mime, 0xff);
    if (!MEDIA_TYPE.test(record.mime)) {
      throw badField('mime', 'is not a media type. Give one such as application/json.');
    }
    return { tnf: TNF.media, type: record.mime, payload: contentBytes(record) };
  },
};

export const external: Codec<'external'> = {
  claims: ({ tnf }) => tnf === TNF.external,
  decode: ({ type, payload }) => ({ type: 'external', name: type, ...contentFields(payload) }),

  encode(record) {
    utf8Field('name', record.name, 0xff);
    if (!EXTERNAL_TYPE.test(record.name)) {
      throw badField('name', 'must be a domain, a colon and a kind, in ASCII, such as example.com:kind.');
    }
    return { tnf: TNF.external, type: record.name, payload: contentBytes(record) };
  },
};

export const app: Codec<'app'> = {
  // Android matches these bytes exactly, so another spelling launches nothing and stays an external record.
  claims: ({ tnf, type }) => tnf === TNF.external && type === ANDROID_APP,

  decode({ payload }) {
    const name = strictText(payload);
    return name === undefined ? undefined : { type: 'app', package: name };
  },

  encode(record) {
    if (!/^[\w.]+$/.test(record.package)) {
      throw badField('package', "is not an Android package's name. Give one such as com.example.app.");
    }
    return { tnf: TNF.external, type: ANDROID_APP, payload: utf8Field('package', record.package) };
  },
};

function contentFields(payload: Uint8Array): { hex: string; text?: string } {
  const text = strictText(payload);
  return { hex: toHex(payload), ...(text !== undefined && { text }) };
}

function contentBytes({ text, hex }: { text?: string; hex?: string }): Uint8Array {
  if (text === undefined) return hexField('hex', hex);
  const bytes = utf8Field('text', text);
  if (hex !== undefined && !sameBytes(bytes, hexField('hex', hex))) {
    throw badField('hex', 'and text disagree. Keep the one that you mean and remove the other.');
  }
  return bytes;
}
