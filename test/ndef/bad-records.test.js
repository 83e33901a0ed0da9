import assert from 'node:assert/strict';
import { encodeMessage } from '#daemon/ndef/message.js';

describe('bad records', () => {
  const wifi = { type: 'wifi', ssid: 'home' };
  const bluetooth = { type: 'bluetooth', address: '02:11:22:33:44:55' };
  const poster = { type: 'smartPoster', url: 'tel:1' };
  const cases = [
    ['type', /not a record type/, { type: 'constructor' }],
    ['url', /empty/, { type: 'url', url: '' }],
    ['url', /line break/, { type: 'url', url: 'https://example.com\na' }],
    ['id', /256 bytes long/, { type: 'url', url: 'tel:1', id: 'é'.repeat(128) }],
    ['idHex', /only one/, { type: 'url', url: 'tel:1', id: 'a', idHex: 'FF' }],
    ['id', /empty record/, { type: 'empty', id: 'a' }],
    ['text', /lone surrogate/, { type: 'text', text: '😀'.slice(0, 1) }],
    ['text', /lone surrogate/, { type: 'text', text: '\udc00', encoding: 'utf-16' }],
    ['lang', /language tag/, { type: 'text', text: '', lang: 'français' }],
    ['lang', /at most 63/, { type: 'text', text: '', lang: 'a'.repeat(64) }],
    ['ssid', /empty/, { ...wifi, ssid: '' }],
    ['ssid', /33 bytes long and may be at most 32/, { ...wifi, ssid: '€'.repeat(11) }],
    ['password', /at most 64/, { ...wifi, password: 'hunter2!'.repeat(9) }],
    ['password', /lone surrogate/, { ...wifi, password: 'hunter2!\ud800' }],
    ['extraHex', /whole attributes/, { ...wifi, extraHex: '1061 0005 01' }],
    ['extraHex', /no other field/, { ...wifi, extraHex: '1045 0001 41' }],
    ['address', /6 bytes/, { ...bluetooth, address: '02:11' }],
    ['name', /at most 248/, { ...bluetooth, name: 'a'.repeat(249) }],
    ['role', /Set le/, { ...bluetooth, role: 'central' }],
    ['vcard', /missing/, { type: 'vcard' }],
    ['vcard', /BEGIN:VCARD/, { type: 'vcard', vcard: 'A name' }],
    ['name', /beside vcard/, { type: 'vcard', vcard: 'BEGIN:VCARD', name: 'A' }],
    ['phone', /line break/, { type: 'vcard', phone: '1\r\nURL:https://example.com' }],
    ['mime', /media type/, { type: 'mime', mime: 'json' }],
    ['mime', /at most 255/, { type: 'mime', mime: `a/${'b'.repeat(254)}` }],
    ['hex', /disagree/, { type: 'mime', mime: 'a/b', text: 'a', hex: '62' }],
    ['hex', /not hex/, { type: 'mime', mime: 'a/b', hex: 'xyz' }],
    ['name', /a colon/, { type: 'external', name: 'example.com' }],
    ['package', /com\.example\.app/, { type: 'app', package: '' }],
    ['titles', /language tag/, { ...poster, titles: JSON.parse('{"__proto__": "x"}') }],
    ['titles.en', /lone surrogate/, { ...poster, titles: { en: '\ud800' } }],
    ['extra', /second link/, { ...poster, extra: [{ type: 'raw', tnf: 1, typeHex: '55' }] }],
    ['extra[0].tnf', /later chunk/, { ...poster, extra: [{ type: 'raw', tnf: 6 }] }],
    ['carriers', /empty/, { type: 'handover', carriers: [] }],
    ['carriers', /one id/, { type: 'handover', carriers: [wifi, bluetooth].map((c) => ({ ...c, id: 'a' })) }],
    ['carriers[1].ssid', /empty/, { type: 'handover', carriers: [bluetooth, { ...wifi, ssid: '' }] }],
    ['version', /1\.15/, { type: 'handover', carriers: [wifi], version: '2.0' }],
    ['tagId', /ASCII letters/, { type: 'homeAssistant', tagId: 'living room' }],
    ['tnf', /later chunk/, { type: 'raw', tnf: 6 }],
  ];
  for (const [name, cause, record] of cases) {
    it(`refuses ${record.type}.${name}: ${cause.source}`, () => {
      const field = `records[1].${name}`;
      // The first record becomes three, which must not shift the index.
      assert.throws(
        () => encodeMessage([{ type: 'homeAssistant' }, record]),
        (error) => {
          assert.equal(error.code, 'BAD_REQUEST');
          assert.deepEqual(error.details, { field });
          assert.ok(error.message.startsWith(`${field} `), error.message);
          assert.match(error.message, cause);
          assert.doesNotMatch(error.message, /hunter2/);
          return true;
        },
      );
    });
  }
});
