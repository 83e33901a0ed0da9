// Contacts. One that is made from fields is a vCard 3.0 (RFC 2426).
import type { RecordOf } from '../../api/records.js';
import { strictText } from '../../base/text.js';
import { badField, oneLine, utf8Field, wellFormed } from '../fields.js';
import { type Codec, isMedia, TNF } from '../frames.js';

const FIELDS = ['name', 'org', 'phone', 'email', 'url'] as const;

export const vcard: Codec<'vcard'> = {
  claims: (content) => isMedia(content, 'text/vcard', 'text/x-vcard'),

  decode(content) {
    const vcard = strictText(content.payload);
    if (vcard === undefined) return undefined;
    return { type: 'vcard', vcard, ...(isMedia(content, 'text/x-vcard') && { mime: 'text/x-vcard' }) };
  },

  encode(record) {
    const text = record.vcard ? wholeCard(record.vcard, record) : compose(record);
    return { tnf: TNF.media, type: record.mime ?? 'text/vcard', payload: utf8Field('vcard', text) };
  },
};

function wholeCard(text: string, record: RecordOf<'vcard'>): string {
  const ignored = FIELDS.find((field) => record[field]);
  if (ignored) throw badField(ignored, 'cannot be given beside vcard. Put it in the vCard, or remove vcard.');
  if (!/^\s*BEGIN:VCARD/i.test(text)) {
    throw badField(
      'vcard',
      'does not start with BEGIN:VCARD. Give a whole vCard, or use name, phone and email.',
    );
  }
  return text;
}

function compose(record: RecordOf<'vcard'>): string {
  // One line each, or a value could add properties of its own.
  const values = FIELDS.map((field) => oneLine(field, wellFormed(field, record[field] ?? '')));
  const [name = '', org = '', phone, email, url] = values;
  const shown = values.find((value) => value !== '');
  if (shown === undefined) throw badField('vcard', `is missing. Give it, or any of ${FIELDS.join(', ')}.`);
  const properties = {
    BEGIN: 'VCARD',
    VERSION: '3.0',
    // Which word is the family name cannot be known, so the name stays whole.
    N: `;${escaped(name)};;;`,
    FN: escaped(shown),
    ORG: escaped(org),
    TEL: phone,
    EMAIL: email,
    URL: url,
    END: 'VCARD',
  };
  return Object.entries(properties)
    .map(([property, value]) => (value ? `${property}:${value}\r\n` : ''))
    .join('');
}

function escaped(text: string): string {
  return text.replace(/[\\,;]/g, '\\$&');
}
