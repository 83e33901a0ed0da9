// NFC Forum Text Record Type Definition.
import { concatBytes } from '../../base/bytes.js';
import { markedEncoding, strictText } from '../../base/text.js';
import { badField, utf8Field, wellFormed } from '../fields.js';
import { type Codec, isWellKnown, TNF } from '../frames.js';

// The status byte.
const UTF_16 = 0x80;
const RESERVED = 0x40;
const LANG_LENGTH = 0x3f;
const SPACE = 0x20;
const LONG_LANGUAGE_TAG = /^[a-z]{1,8}(-[a-z0-9]{1,8})+$/i;

export const text: Codec<'text'> = {
  claims: (content) => isWellKnown(content, 'T'),

  decode({ payload }) {
    const status = payload[0] ?? 0;
    const textStart = 1 + (status & LANG_LENGTH);
    if (textStart > payload.length) return undefined;
    const lang = strictText(payload.subarray(1, textStart));
    const text = (status & UTF_16 ? utf16Text : strictText)(payload.subarray(textStart));
    if (lang === undefined || text === undefined) return undefined;
    // Some apps leave out the status byte. The first character then stands in for it: a letter sets the reserved
    // bit, and a digit or sign announces a language tag of 32 bytes or more.
    if (status & RESERVED || (lang.length >= SPACE && !LONG_LANGUAGE_TAG.test(lang))) return undefined;
    return { type: 'text', text, lang, ...(status & UTF_16 ? { encoding: 'utf-16' } : {}) };
  },

  encode({ text, lang = 'en', encoding }) {
    if (!/^[!-~]*$/.test(lang))
      throw badField('lang', 'is not a language tag. Give one such as en or pt-BR.');
    const language = utf8Field('lang', lang, LANG_LENGTH);
    const wide = encoding === 'utf-16';
    const body = wide ? utf16Bytes(wellFormed('text', text)) : utf8Field('text', text);
    const status = (wide ? UTF_16 : 0) | language.length;
    return { tnf: TNF.wellKnown, type: 'T', payload: concatBytes([status], language, body) };
  },
};

/** Big-endian, unless a byte-order mark says otherwise. */
function utf16Text(bytes: Uint8Array): string | undefined {
  const encoding = markedEncoding(bytes) === 'utf-16le' ? 'utf-16le' : 'utf-16be';
  return strictText(bytes, encoding)?.replace(/^\ufeff/, '');
}

function utf16Bytes(text: string): number[] {
  const units = `\ufeff${text}`.split('').map((unit) => unit.charCodeAt(0));
  return units.flatMap((unit) => [unit >> 8, unit & 0xff]);
}
