// Records that bend their specification, as phones, headsets and apps write them.
import assert from 'node:assert/strict';
import { validateRecords } from '#daemon/api/validate.js';
import { decode, encode, hex, single, staysRaw } from './support.js';

const WSC = 'application/vnd.wfa.wsc';
const credential = (attributes) =>
  `100E ${(hex(attributes).length / 2).toString(16).padStart(4, '0')} ${attributes}`;
const classic = (length) =>
  single(2, 'application/vnd.bluetooth.ep.oob', `${length} 554433221102 05 09 'Buds'`);
const BUDS = { type: 'bluetooth', address: '02:11:22:33:44:55', name: 'Buds', le: false };
const LINK = 'https://example.com/a';

describe("other writers' records", () => {
  for (const [what, bytes, record] of [
    ['a link padded with NULs', single(1, 'U', `04 'example.com/a' 000000`), { type: 'url', url: LINK }],
    [
      'a Wi-Fi name and key that end in a NUL',
      single(2, WSC, credential(`1045 0006 'Cabin' 00 1003 0002 0020 1027 000A 'pinecone7' 00`)),
      { type: 'wifi', ssid: 'Cabin', password: 'pinecone7', auth: 'wpa2' },
    ],
    [
      'an open network of type 0000',
      single(2, WSC, credential(`1003 0002 0000 100F 0002 0000 1045 0004 'Cafe' 1027 0000`)),
      { type: 'wifi', ssid: 'Cafe', auth: 'open' },
    ],
    ['a Bluetooth length that leaves itself out', classic('0C00'), BUDS],
    ['a big-endian Bluetooth length', classic('000E'), BUDS],
    [
      'Bluetooth Low Energy with no role',
      single(2, 'application/vnd.bluetooth.le.oob', `08 1B 554433221102 00 05 09 'Buds'`),
      { ...BUDS, le: true },
    ],
    [
      'an absolute URI',
      single(3, LINK, ''),
      { type: 'raw', tnf: 3, typeHex: hex(`'${LINK}'`), hex: '', url: LINK },
    ],
    [
      'a poster around one',
      single(1, 'Sp', single(3, LINK, '')),
      { type: 'smartPoster', url: LINK, titles: {} },
    ],
  ]) {
    it(`reads ${what}, and writes it back`, () => {
      assert.deepEqual(decode(bytes), [record]);
      assert.deepEqual(decode(encode(...validateRecords([record]))), [record]);
    });
  }

  it('leaves raw a text with no status byte, whatever it starts with', () => {
    for (const text of ['ASSET-0042', 'État', `0${'123456789'.repeat(7)}`]) staysRaw(1, 'T', `'${text}'`);
  });

  it('leaves raw a network of type 0000 that has a key', () =>
    staysRaw(2, WSC, credential(`1003 0002 0000 1045 0001 'a' 1027 0001 'b'`)));

  it('refuses an absolute URI whose url was edited, since its bytes would not be', () => {
    const [record] = decode(single(3, LINK, ''));
    assert.throws(() => encode({ ...record, url: 'https://example.org' }), {
      details: { field: 'records[0].url' },
    });
  });
});
