import assert from 'node:assert/strict';
import { inspectDump } from '#daemon/dumps/inspect.js';
import { parseDump } from '#daemon/dumps/parse.js';
import { report } from '#daemon/dumps/report.js';
import { serializeDump } from '#daemon/dumps/serialize.js';
import * as files from './fixtures.js';

const { DUMP, PAGES, flipper, withPages } = files;
const parse = (text) => parseDump(Buffer.from(text));
const inspect = (text) => inspectDump(parse(text));

describe("phones' and ChameleonUltra's dumps", () => {
  const pagesAlone = { ...DUMP, version: null, signature: null, counter: null };
  const spaced = (hex) => hex.match(/../g).join(' ');
  for (const [what, text, format, dump] of [
    ['NFC Tools', files.nfcTools(), 'nfc-tools', pagesAlone],
    [
      'NFC Tools with the address first',
      files.nfcTools((at, hex) => `Addr. ${at} : ${spaced(hex)} DATA`),
      'nfc-tools',
      pagesAlone,
    ],
    [
      'NFC Tools in French',
      files.nfcTools((at, hex) => `Adr. ${at}: [${hex}] - DONNÉES`),
      'nfc-tools',
      pagesAlone,
    ],
    ["TagInfo's text", files.tagInfoText(), 'taginfo', { ...DUMP, counter: null }],
    ["TagInfo's XML", files.tagInfoXml(), 'taginfo', { ...DUMP, counter: null }],
    ["ChameleonUltra's .eml", files.chameleonEml(), 'chameleon-eml', { ...DUMP, counter: null }],
    ["ChameleonUltra's JSON", files.chameleonJson(), 'chameleon-json', DUMP],
  ]) {
    it(`reads ${what}`, () => {
      const file = parse(text);
      assert.deepEqual([file.format, file.dump], [format, dump]);
    });
  }

  it('takes a page that is left out, or crossed out, as not read', () => {
    const { dump, notes } = parse(
      files
        .tagInfoText()
        .replace(/\[0B\].*\n/, '')
        .replace('.r 00 00 00 00', '?p XX XX XX XX'),
    );
    assert.deepEqual([dump.pages.slice(9, 13), notes.length], [['636F6DFE', null, null, '00000000'], 1]);
  });
});

describe("a dump's version, chip and size", () => {
  const NTAG215 = '00 04 04 02 01 00 11 03';
  for (const [odd, text, chip, version, note] of [
    ['version', flipper({ 'Mifare version': NTAG215 }), 'NTAG213', null, /version.*is ignored/],
    [
      'chip',
      flipper({ 'NTAG/Ultralight type': 'NTAG215' }),
      'NTAG213',
      DUMP.version,
      /calls the chip NTAG215/,
    ],
    ['size', flipper({}, [...PAGES, '11111111']), 'NTAG213', DUMP.version, /46 pages.*ignored/],
    [
      'version, on another chip',
      flipper({ 'NTAG/Ultralight type': 'NTAG203' }, PAGES.slice(0, 42)),
      null,
      null,
      /ignored/,
    ],
  ]) {
    it(`outvote a wrong ${odd}, and say so`, () => {
      const tag = inspect(text);
      assert.deepEqual([tag.chip, tag.version, tag.notes.length], [chip, version, 1]);
      assert.match(tag.notes[0], note);
    });
  }

  it('leave a clone a clone, and an F chip an F chip', () => {
    const read = (version) => inspect(flipper({ 'Mifare version': version }));
    const tags = ['0053040201000F03', '0004040401000F03'].map(read);
    assert.deepEqual(
      tags.map(({ chip, notes }) => [chip, notes]),
      [
        [null, []],
        ['NTAG213F', []],
      ],
    );
  });
});

describe('explaining a dump', () => {
  it("does not judge the signature of NXP's other chips by the NTAG's key", () => {
    const ev1 = { 'Mifare version': '0004030101000B03', 'NTAG/Ultralight type': 'Mifare Ultralight 11' };
    assert.equal(inspect(flipper(ev1, PAGES.slice(0, 20))).originality, 'unknown');
    assert.equal(inspect(flipper()).originality, 'invalid');
  });

  it('advises format only where it can work', () => {
    const advice = (changes) => inspect(flipper({}, withPages(changes))).ndefError.message;
    assert.match(advice({ 3: '00000000' }), /Run format/);
    // An amiibo's container has bits that can never be cleared; the other is locked.
    for (const changes of [{ 3: 'F110FFEE' }, { 2: 'F6480800', 3: '00000000' }])
      assert.doesNotMatch(advice(changes), /format/);
  });

  it('shows the block-lock bits', () => {
    // Bit 1 of the first lock byte freezes the lock bits of pages 4 to 9.
    const text = flipper({}, withPages({ 2: 'F6480200' }));
    assert.deepEqual(inspect(text).blockLockedPages, [4, 5, 6, 7, 8, 9]);
    assert.match(report(parse(text)), /^Block-locked pages 4 to 9 /m);
  });
});

describe('a dump that holds a secret', () => {
  const secretIn = (changes) =>
    serializeDump({ dump: { ...DUMP, pages: withPages(changes, DUMP.pages) } }, 'json').secret;

  it('is one with a Wi-Fi key, even outside the message, or with read-protected content', () => {
    assert.equal(secretIn({}), undefined);
    assert.match(secretIn({ 20: '10270008', 21: '68756E74', 22: '65723232' }), /Wi-Fi/);
    assert.match(secretIn({ 42: '90050000' }), /only a password/);
  });
});
