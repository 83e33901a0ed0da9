import assert from 'node:assert/strict';
import { decodeMessage } from '#daemon/ndef/message.js';
import { bothWays, decode, encode, hex, staysRaw } from './support.js';

describe('NDEF framing', () => {
  const link = { type: 'url', url: 'tel:1' };

  it('has no bytes for no records', () => bothWays(''));

  it('marks the first and the last of several records', () => {
    bothWays(`91 01 02 'U' 05 '1'   10 00 00   51 01 02 'U' 05 '1'`, link, { type: 'empty' }, link);
  });

  it('takes a long header from 256 bytes of payload', () => {
    const unknown = (size) => ({ type: 'raw', tnf: 5, typeHex: '', hex: 'AB'.repeat(size) });
    bothWays(`D5 00 FF ${'AB'.repeat(255)}`, unknown(255));
    bothWays(`C5 00 00000100 ${'AB'.repeat(256)}`, unknown(256));
  });

  it('reads a long header on a short payload', () => {
    assert.deepEqual(decode(`C1 01 00000002 'U' 05 '1'`), [link]);
  });

  it('keeps an id as text, or as hex when it is not text', () => {
    bothWays(`D9 01 02 04 'U' 'tür' 05 '1'`, { ...link, id: 'tür' });
    bothWays(`D9 01 02 01 'U' FF 05 '1'`, { ...link, idHex: 'FF' });
    assert.deepEqual(decode(`D9 01 02 00 'U' 05 '1'`), [link]);
  });

  it('joins chunks, even in the middle of a character', () => {
    assert.deepEqual(
      decode(`B9 01 04 01 'T' 'a' 02 'de' C3   36 00 00   16 00 01 BC   51 01 02 'U' 05 '1'`),
      [{ type: 'text', text: 'ü', lang: 'de', id: 'a' }, link],
    );
  });

  it('gives records that it does not know byte for byte', () => {
    staysRaw(1, 'Sig', '20 00');
    staysRaw(5, '', 'C0FFEE');
    staysRaw(7, 'x', '');
    staysRaw(0, '', '01');
  });

  it('decodes the neighbours of a malformed record', () => {
    const malformed = { type: 'raw', tnf: 1, typeHex: '54', hex: '05656E' };
    bothWays(`91 01 02 'U' 05 '1'   11 01 03 'T' 05 'en'   51 01 02 'U' 05 '1'`, link, malformed, link);
  });

  it('gives every record raw when asked', () => {
    const records = decode(`D9 01 02 01 'U' 'a' 05 '1'`, { raw: true });
    assert.deepEqual(records, [{ type: 'raw', tnf: 1, typeHex: '55', hex: '0531', id: 'a' }]);
    assert.equal(encode(...records), hex(`D9 01 02 01 'U' 'a' 05 '1'`));
  });

  const damaged = {
    'a cut header': ['D1 01', 0, /header needs 3 bytes and has 2/],
    'a cut type': [`D1 05 00 'U'`, 0, /type needs 5/],
    'a cut id': [`D9 01 00 09 'U' 00`, 0, /id needs 9/],
    'a cut payload in the second record': [
      `90 00 00   51 01 09 'U' 00`,
      3,
      /payload needs 9 bytes and has 1/,
    ],
    'a payload of 4 GiB': [`C1 01 FFFFFFFF 'U'`, 0, /needs 4294967295 bytes/],
    'no first record': ['50 00 00', 0, /not marked as the first/],
    'two first records': ['90 00 00   D0 00 00', 3, /later record is marked/],
    'no last record': ['90 00 00', 3, /ends before its last record/],
    'an empty record with a type': ['D0 01 01 54 00', 0, /empty record has a type/],
    'bytes after the last record': ['D0 00 00 FE', 3, /after the last record/],
    'a chunk that continues nothing': ['D6 00 00', 0, /continues no record/],
    'a last record whose chunks go on': [`F1 01 01 'U' 00`, 0, /inside a chunked record/],
    'a record among chunks': [`B1 01 01 'U' 00   51 01 01 'U' 00`, 5, /type or id of its own/],
    'a later chunk with an id': [`B1 01 01 'U' 00   5E 00 00 01 'a'`, 5, /type or id of its own/],
  };
  for (const [what, [source, offset, message]] of Object.entries(damaged)) {
    it(`reports ${what}, with the offset`, () => {
      assert.throws(() => decode(source), { code: 'BAD_NDEF', details: { offset }, message });
      assert.throws(() => decode(source), { message: new RegExp(`at offset ${offset}:`) });
    });
  }

  it('reads more records, and more chunks, than a call can have arguments', () => {
    const many = (first, middle, last) => Buffer.from(first + middle.repeat(150_000) + last, 'hex');
    assert.equal(decodeMessage(many('900000', '100000', '500000')).length, 150_002);
    assert.equal(decodeMessage(many('B50000', '360001AB', '560000'))[0].hex.length, 300_000);
  });
});
