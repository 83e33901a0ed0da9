import assert from 'node:assert/strict';
import { bothWays, decode, encode, hex, single, staysRaw } from './support.js';

describe('mime, external and app records', () => {
  it('gives hex, and text too when it is UTF-8', () => {
    const json = { type: 'mime', mime: 'application/json' };
    bothWays(`D2 10 02 'application/json' '{}'`, { ...json, hex: '7B7D', text: '{}' });
    bothWays(`D4 0D 01 'example.com:a' FF`, { type: 'external', name: 'example.com:a', hex: 'FF' });
  });

  it('takes text, hex in any spelling, or neither', () => {
    const plain = { type: 'mime', mime: 'text/plain; charset=utf-8' };
    assert.equal(encode({ ...plain, text: '{}' }), single(2, plain.mime, '7B7D'));
    assert.equal(encode({ ...plain, hex: '0x7b:7d' }), single(2, plain.mime, '7B7D'));
    assert.equal(encode(plain), single(2, plain.mime, ''));
  });

  it("knows Android's application record", () => {
    bothWays(`D4 0F 0B 'android.com:pkg' 'com.example'`, { type: 'app', package: 'com.example' });
  });

  it('leaves raw a malformed type or package', () => {
    staysRaw(2, 'nonsense', '00');
    staysRaw(4, 'nonsense', '00');
    staysRaw(4, 'android.com:pkg', `'a b'`);
  });
});

describe('vcard records', () => {
  const card = (...lines) => ['BEGIN:VCARD', 'VERSION:3.0', ...lines, 'END:VCARD', ''].join('\r\n');
  const made = (fields) => decode(encode({ type: 'vcard', ...fields }))[0].vcard;

  it('keeps the text as it is, under either media type', () => {
    const vcard = card('FN:Zoë');
    bothWays(single(2, 'text/vcard', `'${vcard}'`), { type: 'vcard', vcard });
    assert.deepEqual(decode(single(2, 'text/x-vCard', `'${vcard}'`)), [
      { type: 'vcard', vcard, mime: 'text/x-vcard' },
    ]);
  });

  it('makes one from fields, escaped as in RFC 2426', () => {
    assert.equal(
      made({
        name: 'A; B',
        org: 'ABC, Inc.',
        phone: '+1 555',
        email: 'a@example.com',
        url: 'https://a.example/;',
      }),
      card(
        'N:;A\\; B;;;',
        'FN:A\\; B',
        'ORG:ABC\\, Inc.',
        'TEL:+1 555',
        'EMAIL:a@example.com',
        'URL:https://a.example/;',
      ),
    );
  });

  it('has the N and FN that a vCard must have, even without a name', () => {
    assert.equal(made({ org: 'Shop' }), card('N:;;;;', 'FN:Shop', 'ORG:Shop'));
  });

  it('leaves raw what is not a vCard in UTF-8', () => {
    staysRaw(2, 'text/vcard', `'hello'`);
    staysRaw(2, 'text/vcard', `'BEGIN:VCARD' FC`);
  });
});

describe('wifi records', () => {
  const WSC = 'application/vnd.wfa.wsc';
  const credential = (body) => `100E ${(hex(body).length / 2).toString(16).padStart(4, '0')} ${body}`;
  const network = (auth, encryption, key, mac = 'FFFFFFFFFFFF') =>
    `1026 0001 01   1045 0004 'home'   1003 0002 ${auth}   100F 0002 ${encryption}   1027 ${key}   1020 0006 ${mac}`;
  const home = { type: 'wifi', ssid: 'home' };

  it('has a code for each kind of authentication, with its usual encryption', () => {
    const codes = {
      open: ['0001', '0001'],
      wpa: ['0002', '0004'],
      shared: ['0004', '0002'],
      'wpa-enterprise': ['0008', '0004'],
      'wpa2-enterprise': ['0010', '0008'],
      wpa2: ['0020', '0008'],
      'wpa/wpa2': ['0022', '000C'],
    };
    for (const [auth, [code, encryption]] of Object.entries(codes)) {
      const source = single(2, WSC, credential(network(code, encryption, `0008 'passw0rd'`)));
      bothWays(source, { ...home, password: 'passw0rd', auth });
    }
  });

  it('is wpa2 with a password and open without', () => {
    assert.deepEqual(decode(encode(home)), [{ ...home, auth: 'open' }]);
    assert.equal(decode(encode({ ...home, password: 'passw0rd' }))[0].auth, 'wpa2');
  });

  it('keeps an unusual encryption, a MAC address and attributes that it does not know', () => {
    const vendor = '1049000600372A000120';
    const body = `${network('0020', '0004', '0000', '021122334455')} 1061 0001 01`;
    bothWays(single(2, WSC, `${credential(body)} ${vendor}`), {
      ...home,
      auth: 'wpa2',
      encryption: 'tkip',
      mac: '02:11:22:33:44:55',
      extraHex: '1061000101',
      outerHex: vendor,
    });
  });

  it('reads attributes in any order, after a version and without the optional ones', () => {
    assert.deepEqual(
      decode(single(2, WSC, `104A 0001 10 ${credential(`1003 0002 0001 1045 0004 'home'`)}`)),
      [{ ...home, auth: 'open', outerHex: '104A000110' }],
    );
  });

  it('leaves raw what one network cannot say', () => {
    const open = network('0001', '0001', '0000');
    const payloads = [
      `${credential(open)} ${credential(open)}`,
      credential(`${open} 1045 0001 'b'`),
      credential(network('0040', '0008', '0000')),
      credential(`1045 0001 FF 1003 0002 0001`),
      credential(`1045 0004 'home'`),
      credential(`1045 00FF 'home'`),
      '100E 00',
    ];
    for (const payload of payloads) staysRaw(2, WSC, payload);
  });
});
