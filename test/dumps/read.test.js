import assert from 'node:assert/strict';
import { parseDump } from '#daemon/dumps/parse.js';
import * as file from './fixtures.js';
import { DUMP, PACK, PAGES, PASSWORD, unreadFrom, withPages } from './fixtures.js';

const parse = (content) => parseDump(Buffer.from(content));
const NO_VERSION = { 'Mifare version': '00 00 00 00 00 00 00 00' };

describe('reading dumps', () => {
  const early = { 'Device type': 'NTAG213', 'NTAG/Ultralight type': undefined };
  const earliest = { ...early, 'Data format version': undefined, 'Pages read': undefined, ATQA: '44 00' };
  const texts = {
    'Flipper 1': ['flipper', file.flipper({ ...earliest, Version: 1, 'Device type': 'Mifare Ultralight' })],
    'Flipper 2': ['flipper', file.flipper({ ...earliest, Version: 2 })],
    'Flipper 3': ['flipper', file.flipper({ ...early, Version: 3, 'Data format version': 1 })],
    'Flipper 4': ['flipper', `# A comment: with a colon\n${file.flipper()}`],
    'Proxmark3 JSON': ['proxmark-json', file.proxmarkJson()],
    'Proxmark3 text': ['proxmark-eml', file.eml()],
  };
  const ways = {
    'as saved': (text) => text,
    'with CRLF and a byte-order mark': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
    'in UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'in lower case': (text) => text.toLowerCase(),
    'with loose spacing': (text) => `\n ${text.replaceAll('\n', ' \t\n\n  ')}`,
  };
  for (const [name, [format, text]] of Object.entries(texts)) {
    it(`reads ${name}, however it was saved`, () => {
      for (const [how, save] of Object.entries(ways)) {
        const read = parse(save(text));
        assert.deepEqual([read.format, read.dump, read.notes], [format, DUMP, []], how);
        assert.deepEqual([read.password, read.pack], [PASSWORD, PACK], how);
      }
    });
  }

  it('reads our JSON, bare or inside a result', () => {
    for (const value of [DUMP, { dump: DUMP }, { id: '1', op: 'dump', ok: true, data: { dump: DUMP } }]) {
      assert.deepEqual(parse(JSON.stringify(value)).dump, DUMP);
    }
    assert.deepEqual(parse(file.json({ uid: '04:e1:41:12:4c:28:80' })).dump, DUMP);
  });

  it("reads both of Proxmark3's headers, and the old one's PACK", () => {
    assert.deepEqual(parse(file.proxmarkBin()).dump, DUMP);
    const old = file.oldProxmarkBin(withPages({ 44: '00000000' }));
    for (const read of [parse(old), parse(file.eml(old))]) {
      assert.deepEqual([read.dump, read.pack], [{ ...DUMP, counter: null }, PACK]);
    }
  });

  it('tells the headers apart even when the UID was edited, and says that it was', () => {
    for (const save of [file.raw, file.proxmarkBin, file.oldProxmarkBin]) {
      const { dump, notes } = parse(save(withPages({ 1: '11111112' })));
      assert.deepEqual([dump.uid, dump.chip], ['04E14111111112', 'NTAG213']);
      assert.match(notes.at(-1), /check bytes are wrong/);
    }
  });

  it('goes by the pages when the header has another UID', () => {
    const { dump, notes } = parse(file.flipper({ UID: '04 00 00 00 00 00 01' }));
    assert.equal(dump.uid, DUMP.uid);
    assert.match(notes[0], /header gives the UID as 04000000000001/);
  });

  it('points out a key that it skips, since it may be a misspelt one', () => {
    assert.match(parse(file.flipper().replace('Pages read', 'Pages red')).notes[0], /^Line 18 has a key/);
  });

  it('reads partial dumps', () => {
    const partial = [
      file.flipper({ 'Pages read': 16 }),
      file.flipper({ 'Pages total': 45, 'Pages read': 45 }, PAGES.slice(0, 16)),
      file.flipper({}, [...PAGES.slice(0, 16), ...Array(29).fill('????????')]),
      file.proxmarkJson({ blocks: { ...PAGES.slice(0, 16) } }),
      file.proxmarkBin(PAGES.slice(0, 16)),
      file.proxmarkBin().subarray(0, 56 + 16 * 4),
    ];
    for (const { dump, password, notes } of partial.map(parse)) {
      assert.deepEqual([dump.pages, password], [unreadFrom(16), undefined]);
      assert.deepEqual(notes, ['The dump is partial: it lacks pages 16 to 42.']);
    }
  });

  it('takes zeros as a password, signature or hidden counter that was not read', () => {
    const unread = { Signature: '00'.repeat(32), 'Counter 2': 0 };
    const read = parse(file.flipper(unread, withPages({ 42: '00050000', 43: '00000000', 44: '00000000' })));
    assert.deepEqual([read.password, read.pack], [undefined, undefined]);
    assert.deepEqual([read.dump.signature, read.dump.counter], [null, null]);
    assert.equal(parse(file.flipper(unread)).dump.counter, 0);
    const guarded = withPages({ 42: '18050000', 43: '00000000' });
    assert.equal(parse(file.flipper(unread, guarded)).dump.counter, null);
    assert.equal(parse(file.raw(withPages({ 44: '00000000' }))).pack, '0000');
  });

  it('finds the mirror in the configuration', () => {
    const { mirror } = parse(file.raw(withPages({ 41: '54000CFF' }))).dump;
    assert.deepEqual(mirror, { mode: 'uid', page: 12, byte: 1 });
  });

  it('drops the pages of a READ that rolled over', () => {
    assert.deepEqual(parse(file.proxmarkBin([...PAGES, ...PAGES.slice(0, 3)])).dump, DUMP);
  });

  describe('the chip', () => {
    const blank = (count) => [...PAGES.slice(0, 4), ...Array(count - 4).fill('00000000')];

    it('is inferred from the size, and said to be', () => {
      const sizes = { NTAG210: 20, NTAG212: 41, NTAG213: 45, NTAG215: 135, NTAG216: 231 };
      for (const [chip, pages] of Object.entries(sizes)) {
        const { dump, chipInferred, notes } = parse(file.raw(blank(pages)));
        assert.deepEqual([dump.chip, dump.version, chipInferred], [chip, null, true]);
        assert.match(notes[0], /inferred from its size/);
      }
    });

    it('is an NTAG215 in 532 bytes, or in 572 with its signature', () => {
      assert.equal(parse(file.raw(blank(133))).dump.chip, 'NTAG215');
      const { chip, signature } = parse(file.raw([...blank(135), file.SIGNATURE])).dump;
      assert.deepEqual([chip, signature], ['NTAG215', file.SIGNATURE]);
    });

    it('goes by the version before the name, and by the name before the size', () => {
      assert.equal(
        parse(file.flipper({ 'Mifare version': '00 04 04 04 01 00 0F 03' })).dump.chip,
        'NTAG213F',
      );
      assert.equal(parse(file.flipper({ 'Mifare version': '00 53 04 02 01 00 0F 03' })).dump.chip, null);
      assert.equal(parse(file.flipper(NO_VERSION)).chipInferred, false);
      const other = parse(
        file.flipper({ ...NO_VERSION, 'NTAG/Ultralight type': 'Mifare Ultralight 11' }, blank(20)),
      );
      assert.deepEqual([other.dump.chip, other.family], [null, 'Mifare Ultralight 11']);
    });

    it('need not be an NTAG21x for its secrets to be kept out of the dump', () => {
      const clone = parse(file.flipper({ 'Mifare version': '00 53 04 02 01 00 0F 03' }));
      assert.deepEqual(clone.dump.pages, DUMP.pages);
      const ultralightC = parse(file.raw([...blank(44), ...Array(4).fill(PASSWORD)]));
      assert.deepEqual(ultralightC.dump.pages, [...blank(44), null, null, null, null]);
    });

    it('may be an Ultralight without one zero byte', () => {
      const pages = [...PAGES.slice(0, 2), 'F648FFFF', 'E110060F', ...Array(12).fill('41414141')];
      assert.deepEqual(parse(file.raw(pages)).dump.pages, pages);
    });
  });
});
