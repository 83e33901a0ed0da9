import assert from 'node:assert/strict';
import { toHex } from '#daemon/base/bytes.js';
import { bothWays, decode, encode, hex, single, staysRaw } from './support.js';

describe('url records', () => {
  it("matches the URI specification's examples", () => {
    bothWays(`D1 01 08 55 01 6E 66 63 2E 63 6F 6D`, { type: 'url', url: 'http://www.nfc.com' });
    bothWays(`D1 01 0D 55 05 '+35891234567'`, { type: 'url', url: 'tel:+35891234567' });
    bothWays(`D1 01 1F 55 00 'mms://example.com/download.wmv'`, {
      type: 'url',
      url: 'mms://example.com/download.wmv',
    });
  });

  it('knows every prefix, and writes the longest that matches', () => {
    const prefixes =
      `http://www. https://www. http:// https:// tel: mailto: ftp://anonymous:anonymous@ ftp://ftp.
      ftps:// sftp:// smb:// nfs:// ftp:// dav:// news: telnet:// imap: rtsp:// urn: pop: sip: sips: tftp: btspp://
      btl2cap:// btgoep:// tcpobex:// irdaobex:// file:// urn:epc:id: urn:epc:tag: urn:epc:pat: urn:epc:raw:
      urn:epc: urn:nfc:`.split(/\s+/);
    assert.equal(prefixes.length, 0x23);
    for (const [index, prefix] of prefixes.entries()) {
      bothWays(single(1, 'U', `${toHex([index + 1])} 'é'`), { type: 'url', url: `${prefix}é` });
    }
  });

  it('leaves raw an unknown prefix, bad UTF-8, a control character and no address', () => {
    for (const payload of [`24 'a'`, '04 C3', `04 'a' 00 'b'`, '00', '']) staysRaw(1, 'U', payload);
  });
});

describe('text records', () => {
  const wide = (text) => ({ type: 'text', text, lang: 'en', encoding: 'utf-16' });

  it("matches the Text specification's example, and is English by default", () => {
    bothWays(`D1 01 10 54 02 'en' 'Hello, world!'`, { type: 'text', text: 'Hello, world!', lang: 'en' });
    assert.equal(encode({ type: 'text', text: '' }), hex(`D1 01 03 54 02 'en'`));
  });

  it('writes UTF-16 big-endian with a byte-order mark', () => {
    bothWays(single(1, 'T', `82 'en' FEFF 0048 D83D DE00`), wide('H😀'));
  });

  it('reads UTF-16 by its mark, and as big-endian without one', () => {
    assert.deepEqual(decode(single(1, 'T', `82 'en' FFFE 4800 164E`)), [wide('H世')]);
    assert.deepEqual(decode(single(1, 'T', `82 'en' 0048 4E16`)), [wide('H世')]);
  });

  it('keeps a U+FEFF that is part of the text', () => {
    bothWays(single(1, 'T', `82 'en' FEFF FEFF`), wide('\ufeff'));
    bothWays(single(1, 'T', `02 'en' EFBBBF`), { type: 'text', text: '\ufeff', lang: 'en' });
  });

  it('does not make up a language for a record without one', () => {
    bothWays(single(1, 'T', `00 'hi'`), { type: 'text', text: 'hi', lang: '' });
  });

  it('leaves raw a cut language, bad UTF-8, half a UTF-16 unit and a lone surrogate', () => {
    for (const payload of ['', `05 'en'`, `02 'en' FF`, `82 'en' 00`, `82 'en' D800`, '01 00']) {
      staysRaw(1, 'T', payload);
    }
  });
});

describe('smartPoster records', () => {
  const url = 'http://www.nfc-forum.org';
  const link = `91 01 0E 'U' 01 'nfc-forum.org'`;

  it("matches the Smart Poster specification's examples", () => {
    bothWays(`D1 02 12 'Sp' D1 01 0E 'U' 01 'nfc-forum.org'`, { type: 'smartPoster', url, titles: {} });
    const complex = `D1 02 49 'Sp'   81 01 0000000E 'U' 01 'nfc-forum.org'   11 03 01 'act' 00
      11 01 12 'T' 05 'en-US' 'Hello, world'   51 01 13 'T' 02 'fi' 'Morjens, maailma'`;
    const titles = { 'en-US': 'Hello, world', fi: 'Morjens, maailma' };
    assert.deepEqual(decode(complex), [{ type: 'smartPoster', url, titles, action: 'do' }]);
  });

  it('writes titles and an action', () => {
    const source = single(1, 'Sp', `${link}   11 01 05 'T' 02 'en' 'Hi'   51 03 01 'act' 02`);
    bothWays(source, { type: 'smartPoster', url, titles: { en: 'Hi' }, action: 'edit' });
  });

  it('keeps its other records', () => {
    const extra = [{ type: 'raw', tnf: 1, typeHex: '73', hex: '00001000' }];
    bothWays(single(1, 'Sp', `${link}   51 01 04 's' 00001000`), {
      type: 'smartPoster',
      url,
      titles: {},
      extra,
    });
  });

  it('keeps a title out of titles if its language is taken or could poison an object', () => {
    for (const lang of ['__proto__', 'toString', 'en']) {
      const title = hex(`${toHex([lang.length])} '${lang}' 'x'`);
      const second = `51 01 ${toHex([title.length / 2])} 'T' ${title}`;
      bothWays(single(1, 'Sp', `${link}   11 01 05 'T' 02 'en' 'Hi'   ${second}`), {
        type: 'smartPoster',
        url,
        titles: { en: 'Hi' },
        extra: [{ type: 'raw', tnf: 1, typeHex: '54', hex: title }],
      });
    }
  });

  it('leaves raw a poster with no link, two links or broken framing', () => {
    for (const payload of ['', `D1 01 03 'T' 02 'en'`, `${link} 51 01 02 'U' 05 '1'`, link]) {
      staysRaw(1, 'Sp', payload);
    }
  });

  it('does not descend into posters nested thousands deep', () => {
    const size = (hex) => (hex.length / 2).toString(16).padStart(8, '0');
    let nested = '';
    for (let depth = 0; depth < 5000; depth++) nested = `C102${size(nested)}5370${nested}`;
    assert.equal(decode(nested)[0].type, 'raw');
  });
});
