import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { needsOutsideData, outsideData } from '../support/outside.js';
import { decode, encode } from './support.js';

/** ndeflib's reading of a record, in our words. */
const inOurWords = {
  '': () => ({ type: 'empty' }),
  'urn:nfc:wkt:U': ({ url }) => ({ type: 'url', url }),
  'urn:nfc:wkt:T': ({ text, language, encoding }) => ({
    type: 'text',
    text,
    lang: language,
    ...(encoding === 'UTF-16' && { encoding: 'utf-16' }),
  }),
  'urn:nfc:ext:android.com:pkg': (app) => ({ type: 'app', package: app.package }),
  'text/vcard': ({ text }) => ({ type: 'vcard', vcard: text }),
  'application/vnd.wfa.wsc': ({ ssid, key, authentication }) => ({
    type: 'wifi',
    ssid,
    password: key,
    auth: { 'WPA2-Personal': 'wpa2' }[authentication],
  }),
  'application/vnd.bluetooth.ep.oob': ({ id, address, name, deviceClass }) => ({
    type: 'bluetooth',
    address,
    name,
    le: false,
    deviceClass,
    ...(id && { id }),
  }),
};

function expected(meaning) {
  const translate = (record) => inOurWords[record.type](record);
  const [first, ...rest] = meaning;
  if (first.type !== 'urn:nfc:wkt:Hs') return meaning.map(translate);
  const carriers = first.carriers.map(({ ref }) => translate(rest.find(({ id }) => id === ref)));
  return [{ type: 'handover', carriers }];
}

describe('messages that ndeflib wrote', () => {
  needsOutsideData();
  let vectors;
  before(() => {
    vectors = JSON.parse(readFileSync(join(outsideData, 'ndef-vectors.json'), 'utf8'));
    assert.ok(vectors.length > 0);
  });

  it('mean to us what they mean to ndeflib', () => {
    for (const { name, hex, meaning } of vectors) {
      assert.deepEqual(decode(hex), expected(meaning), name);
      const payloads = decode(hex, { raw: true }).map((record) => record.hex.toLowerCase());
      assert.deepEqual(
        payloads,
        meaning.map(({ payloadHex }) => payloadHex),
      );
    }
  });

  it('are written with the same bytes', () => {
    for (const { name, hex, meaning } of vectors) {
      const ours = encode(...expected(meaning)).toLowerCase();
      // ndeflib sorts Wi-Fi attributes by number, and we write them in the specification's order.
      const sorted = (hex) => (name.startsWith('wifi') ? hex.match(/../g).sort().join('') : hex);
      assert.equal(sorted(ours), sorted(hex), name);
    }
  });
});
