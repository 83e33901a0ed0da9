import assert from 'node:assert/strict';
import { parseDump } from '#daemon/dumps/parse.js';
import { serializeDump } from '#daemon/dumps/serialize.js';
import * as file from './fixtures.js';
import { DUMP, PAGES, unreadFrom, withPages } from './fixtures.js';

const parse = (content) => parseDump(Buffer.from(content));
const text = ({ bytes }) => Buffer.from(bytes).toString();

describe('writing dumps', () => {
  const expected = {
    flipper: file.flipper(),
    'proxmark-json': `${file.proxmarkJson({ Created: 'ntag2mqtt' })}\n`,
    'proxmark-bin': file.proxmarkBin(),
    'proxmark-eml': file.eml(),
  };
  for (const [format, content] of Object.entries(expected)) {
    it(`writes ${format} as its own program does, with a known password`, () => {
      const { bytes, notes, secret } = serializeDump(parse(file.flipper()), format);
      assert.deepEqual([Buffer.from(bytes), notes, secret], [Buffer.from(content), [], "the tag's password"]);
    });

    it(`keeps a partial dump partial as ${format}`, () => {
      const dump = { ...DUMP, pages: unreadFrom(16) };
      const { bytes, notes } = serializeDump({ dump }, format);
      assert.deepEqual([parse(bytes).dump, notes], [dump, []]);
    });

    it(`says that a gap becomes zeros as ${format}`, () => {
      const { notes } = serializeDump(
        { dump: { ...DUMP, pages: withPages({ 20: null }, DUMP.pages) } },
        format,
      );
      assert.match(notes[0], /Written as zeros.*: page 20\./);
    });
  }

  it('keeps the password out of our JSON, and says so', () => {
    const saved = serializeDump(parse(file.flipper()), 'json');
    assert.deepEqual([JSON.parse(text(saved)), saved.secret], [DUMP, undefined]);
    assert.match(saved.notes.join(), /Left out.*the password and PACK\./);
  });

  it('does not make up a password', () => {
    const saved = serializeDump({ dump: DUMP }, 'flipper');
    assert.equal(text(saved), file.flipper({}, withPages({ 43: '00000000', 44: '00000000' })));
    assert.match(saved.notes.join(), /password is not known/);
  });

  it('says that a counter that was not read becomes 0', () => {
    const { notes } = serializeDump({ dump: { ...DUMP, counter: null } }, 'flipper');
    assert.match(notes[0], /Written as zeros.*: the counter\./);
  });

  it('says what raw pages cannot hold', () => {
    const { bytes, notes } = serializeDump(parse(file.flipper()), 'raw');
    assert.deepEqual(Buffer.from(bytes), file.raw());
    assert.match(notes.join(), /: the version, the signature, the counter\./);

    const twin = { ...DUMP, chip: 'NTAG213F', version: '0004040401000F03', pages: unreadFrom(16) };
    const [, zeros, chip] = serializeDump({ dump: twin }, 'raw').notes;
    assert.match(zeros, /pages 16 to 42/);
    assert.match(chip, /reads as an NTAG213\./);
  });

  it('says what a dump has no place for', () => {
    const read = parse(file.flipper({ 'Counter 0': 7, 'Failed authentication attempts': 2 }));
    assert.match(serializeDump(read, 'proxmark-bin').notes[0], /counter 0, the count of failed passwords/);
  });

  it('does not turn an inferred chip into a fact', () => {
    for (const format of ['json', 'proxmark-bin']) {
      const { dump, chipInferred } = parse(serializeDump(parse(file.raw()), format).bytes);
      assert.deepEqual([dump.version, chipInferred], [null, true]);
    }
  });

  it("keeps another chip's name through our JSON", () => {
    const fields = { 'NTAG/Ultralight type': 'Mifare Ultralight 21', 'Mifare version': '00'.repeat(8) };
    const ours = serializeDump(parse(file.flipper(fields, PAGES.slice(0, 41))), 'json');
    assert.match(text(serializeDump(parse(ours.bytes), 'flipper')), /type: Mifare Ultralight 21\n/);
  });

  it('does not let a clone pass for the NTAG21x of its size in our JSON', () => {
    const dump = { ...DUMP, chip: null, version: null };
    const { bytes, notes } = serializeDump({ dump }, 'json');
    assert.deepEqual([parse(bytes).dump, notes], [dump, []]);
  });

  it('gives a Flipper a type that it knows', () => {
    const dump = { ...DUMP, chip: 'NTAG210', version: '0004040101000B03', pages: DUMP.pages.slice(0, 20) };
    const saved = serializeDump({ dump }, 'flipper');
    assert.match(text(saved), /type: Mifare Ultralight 11\n/);
    assert.equal(parse(saved.bytes).dump.chip, 'NTAG210');
  });
});
