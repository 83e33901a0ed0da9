import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { memoryMap } from '#daemon/dumps/memory-map.js';
import { DUMP, PAGES, unreadFrom, withPages } from './fixtures.js';

const mapOf = (changes) => memoryMap({ ...DUMP, pages: withPages(changes) });
const roles = ({ bytes }) => bytes.map(({ role }) => role).join(' ');
const pagesThat = (map, flag) => map.filter((page) => page[flag]).map(({ page }) => page);

describe('the memory map', () => {
  it('gives every byte of an NTAG213 its role', () => {
    const map = mapOf({});
    const expected = {
      0: 'uid uid uid internal',
      1: 'uid uid uid uid',
      2: 'internal internal lock lock',
      3: 'cc cc cc cc',
      4: 'tlv tlv tlv tlv',
      5: 'tlv tlv tlv message',
      9: 'message message message tlv',
      10: 'free free free free',
      39: 'free free free free',
      40: 'lock lock lock internal',
      41: 'config config config config',
      43: 'secret secret secret secret',
      44: 'secret secret internal internal',
    };
    assert.equal(map.length, 45);
    for (const [page, line] of Object.entries(expected)) assert.equal(roles(map[page]), line, `page ${page}`);
  });

  it('explains each page', () => {
    const map = mapOf({ 42: 'DB050000' });
    assert.equal(map[3].text, 'capability container: NDEF 1.0, 144 bytes, writable');
    assert.equal(map[5].text, 'lock control TLV; NDEF TLV of 16 bytes; record 1 (url)');
    assert.match(map[41].text, /AUTH0: password from page 16/);
    assert.match(
      map[42].text,
      /reading and writing, at most 3 wrong .* counter on, counter protected, .* locked/,
    );
  });

  it('tells records apart, and a long TLV header from its message', () => {
    const map = mapOf({ 4: '03FF0009', 5: '90000051', 6: '01025505', 7: '31FE0000' });
    assert.equal(roles(map[4]), 'tlv tlv tlv tlv');
    assert.equal(map[5].text, 'record 1 (empty); record 2 (url)');
    assert.equal(map[7].text, 'record 2 (url); terminator TLV; free');
  });

  it('hides a password even when it is handed one', () => {
    assert.doesNotMatch(JSON.stringify(memoryMap({ ...DUMP, pages: PAGES })), /C0DE|BEEF/);
  });

  it('marks locked and protected pages', () => {
    const map = mapOf({ 2: 'F6481100', 40: '020000BD', 41: '04000029', 42: '40050000' });
    assert.deepEqual(pagesThat(map, 'locked'), [4, 18, 19, 41, 42]);
    assert.deepEqual(pagesThat(map, 'protected'), [41, 42, 43, 44]);
    assert.match(map[2].text, /static locks: page 4, frozen for page 3/);
  });

  it('marks the mirror', () => {
    const map = mapOf({ 41: '94000CFF' });
    assert.deepEqual([map[12], map[13]].map(roles), [
      'free mirror mirror mirror',
      'mirror mirror mirror free',
    ]);
  });

  it('marks user memory that the capability container leaves out', () => {
    assert.deepEqual(mapOf({ 3: 'E1100600' }).slice(15, 17).map(roles), [
      'free free free free',
      'data data data data',
    ]);
  });

  it('calls nothing free on a tag that is unformatted or damaged', () => {
    for (const changes of [{ 3: '00000000' }, { 5: '3403F0D1' }]) {
      assert.equal(roles(mapOf(changes)[20]), 'data data data data');
    }
    assert.equal(mapOf({ 6: '017F5504' })[7].text, 'damaged NDEF message');
  });

  it('says what it can of a partial dump', () => {
    const map = memoryMap({ ...DUMP, pages: withPages({ 2: 'F6481000' }, unreadFrom(7)) });
    assert.deepEqual([map[7].text, map[41].text], ['NDEF message (not read)', 'configuration (not read)']);
    assert.deepEqual(pagesThat(map, 'locked'), [4]);
  });

  it('does not guess at the last pages of another chip', () => {
    const map = memoryMap({ ...DUMP, chip: null, version: null, pages: PAGES.slice(0, 42) });
    assert.deepEqual([map[39], map[40]].map(roles), [
      'free free free free',
      'unknown unknown unknown unknown',
    ]);
  });

  it('bundles for a browser, as the NDEF codec does, with no Buffer and no dependency', async () => {
    const inDist = (path) => fileURLToPath(import.meta.resolve(`#daemon/${path}.js`));
    const { outputFiles, metafile } = await build({
      entryPoints: ['dumps/memory-map', 'ndef/message', 'api/warnings', 'base/text'].map(inDist),
      ...{ bundle: true, platform: 'browser', outdir: 'unused', write: false, metafile: true },
    });
    assert.doesNotMatch(Object.keys(metafile.inputs).join(), /node_modules/);
    for (const { text } of outputFiles) assert.doesNotMatch(text, /\bBuffer\b/);
  });
});
