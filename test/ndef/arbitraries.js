// Records in the form that reading gives, so that a round trip must return them exactly.
import fc from 'fast-check';
import { toHex } from '#daemon/base/bytes.js';

const text = (maxLength, minLength = 0) => fc.string({ unit: 'binary', minLength, maxLength });
/** NULs at the end are padding. */
const name = (maxLength, minLength) => text(maxLength, minLength).filter((each) => !each.endsWith('\0'));
const word = fc.stringMatching(/^[a-z][a-z0-9]{0,9}$/);
const lang = fc.constantFrom('en', 'de', 'pt-BR', 'zh-Hant-TW');
const bytes = (maxLength) => fc.uint8Array({ maxLength, size: 'max' }).map(toHex);
const link = fc.oneof(
  fc.webUrl(),
  fc.emailAddress().map((address) => `mailto:${address}`),
);
const plain = { noNullPrototype: true };

function kind(type, required, optional = {}) {
  const fields = { type: fc.constant(type), ...required };
  return fc.record(
    { id: text(20, 1), ...fields, ...optional },
    { ...plain, requiredKeys: Object.keys(fields) },
  );
}

const wifi = kind(
  'wifi',
  { ssid: name(8, 1), auth: fc.constantFrom('open', 'shared', 'wpa', 'wpa2', 'wpa/wpa2', 'wpa2-enterprise') },
  { password: name(16, 1) },
);
const address = fc.uint8Array({ minLength: 6, maxLength: 6 }).map((six) => toHex(six).match(/../g).join(':'));
const bluetooth = kind('bluetooth', { address, le: fc.boolean() }, { name: name(60) });
const carriers = fc
  .array(fc.oneof(wifi, bluetooth), { minLength: 1, maxLength: 3 })
  .map((list) => list.map((carrier, index) => ({ ...carrier, id: `c${index}` })));
const withText = (record) => ({ ...record, hex: toHex(Buffer.from(record.text)) });

export const records = fc.array(
  fc.oneof(
    kind('url', { url: link }),
    kind('text', { text: fc.oneof(text(10), text(200, 70)), lang }, { encoding: fc.constant('utf-16') }),
    wifi,
    bluetooth,
    kind('vcard', { vcard: text(20).map((body) => `BEGIN:VCARD\r\n${body}`) }),
    kind('mime', { mime: word.map((name) => `application/${name}`), text: text(20) }).map(withText),
    kind('external', {
      name: word.map((name) => `example.com:${name}`),
      hex: bytes(300).map((hex) => `FF${hex}`),
    }),
    kind('app', { package: word.map((name) => `com.${name}`) }),
    kind(
      'smartPoster',
      { url: link, titles: fc.dictionary(lang, text(20), plain) },
      { action: fc.constantFrom('do', 'save', 'edit') },
    ),
    kind('handover', { carriers }),
    fc.constant({ type: 'empty' }),
    kind('raw', { tnf: fc.constantFrom(5, 7), typeHex: bytes(255), hex: bytes(300) }),
  ),
  { maxLength: 4 },
);
