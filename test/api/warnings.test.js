import assert from 'node:assert/strict';
import { hasScheme } from '#daemon/api/links.js';
import { commandWarnings, recordWarnings } from '#daemon/api/warnings.js';
import { decodeMessage, encodeMessage } from '#daemon/ndef/message.js';

describe('a link', () => {
  for (const [typed, written] of [
    [' https://example.com \n', 'https://example.com'],
    ['\u202ahttps://example.com/a\u200b', 'https://example.com/a'],
    ['https://example.com/a b?c=%20', 'https://example.com/a%20b?c=%20'],
    ['https://münchen.example/100%', 'https://münchen.example/100%'],
    ['tel:+44 20\u00a07946 0000', 'tel:+442079460000'],
    ['sms:+1 555?body=Hi there', 'sms:+1555?body=Hi%20there'],
  ]) {
    it(`typed as ${JSON.stringify(typed)} is written as ${written}`, () => {
      for (const type of ['url', 'smartPoster'])
        assert.equal(decodeMessage(encodeMessage([{ type, url: typed }]))[0].url, written);
    });
  }

  it('has no scheme if it starts with a host and a port', () => {
    const without = [
      'example.com',
      'example.com:8080',
      'homeassistant.local:8123/a',
      'nas:5000/x',
      'C:\\files\\a.pdf',
      'localhost:1880',
    ];
    const with_ = [
      'tel:112',
      'tel:030/123',
      'geo:52,13',
      'spotify:album:1',
      'com.example.app://a',
      'http://a.b:80/',
    ];
    assert.deepEqual([...without, ...with_].filter(hasScheme), with_);
  });
});

describe('warnings', () => {
  const wifi = (fields) => ({ type: 'wifi', ssid: 'Guest', ...fields });
  for (const [record, warning] of [
    [{ type: 'url', url: 'www.example.com/a' }, /no scheme/],
    [{ type: 'smartPoster', url: 'https://example.com/a b' }, /%20/],
    [{ type: 'url', url: 'unknown' }, /missing value/],
    [{ type: 'raw', tnf: 0, hex: '01' }, /must be empty/],
    [wifi({ auth: 'wpa2' }), /empty/],
    [wifi({ auth: 'open', password: 'hunter22' }), /marked open/],
    [{ type: 'handover', carriers: [wifi({ password: 'hunter2' })] }, /under 8/],
  ]) {
    it(`come once for ${JSON.stringify(record)}`, () => {
      const write = { op: 'write', records: [record] };
      const warnings = commandWarnings({ op: 'sequence', steps: [write, { op: 'read' }, write] });
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], warning);
      assert.doesNotMatch(warnings[0], /hunter/);
    });
  }

  it('do not come for sound records', () => {
    const links = [' https://example.com/%20 ', 'tel:+1 555'].map((url) => ({ type: 'url', url }));
    assert.deepEqual(recordWarnings([...links, wifi(), wifi({ password: '12345678' })]), []);
  });
});
