import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { WRITTEN_FORMATS } from '#daemon/dumps/format-names.js';
import { inspectDump } from '#daemon/dumps/inspect.js';
import { parseDump } from '#daemon/dumps/parse.js';
import { report } from '#daemon/dumps/report.js';
import { serializeDump } from '#daemon/dumps/serialize.js';
import { needsOutsideData, outsideData } from '../support/outside.js';

const folder = join(outsideData, 'dumps');
const load = (name) => parseDump(readFileSync(join(folder, name)));

/** What each file's name says that it holds. */
const RECORDS = {
  empty: [],
  blank: [],
  'android-app': ['mime', 'app'],
  'url-text': ['url', 'text'],
  'hand-edited': ['url'],
  tel: ['url'],
  url: ['url'],
  'url-locked': ['url'],
  wifi: ['wifi'],
  text: ['text'],
  'password-non-ndef': undefined,
};

describe('dumps that other people saved', () => {
  needsOutsideData();
  let names;
  before(() => {
    names = readdirSync(folder);
    assert.ok(names.length > 0);
  });

  it('are of the chip, and hold the records, that their names say', () => {
    for (const name of names) {
      const [, chip, content] = /-(ntag\d+|ultralight)-(.+)\./.exec(name);
      const tag = inspectDump(load(name));
      assert.equal(tag.chip, chip.startsWith('ntag21') ? chip.toUpperCase() : null, name);
      assert.deepEqual(
        tag.ndef?.map(({ type }) => type),
        RECORDS[content],
        name,
      );
    }
  });

  it("carry NXP's signature where they were not edited", () => {
    assert.equal(inspectDump(load('pm3-ntag216-empty.json')).originality, 'genuine');
    assert.equal(inspectDump(load('flipper-v3-ntag213-url.nfc')).originality, 'genuine');
    assert.equal(inspectDump(load('flipper-v2-ntag216-hand-edited.nfc')).originality, 'invalid');
  });

  it('give a password to the simulator, and not to the screen', () => {
    const file = load('flipper-v3-ntag213-password-non-ndef.nfc');
    assert.equal(file.password, '953F52FF');
    assert.doesNotMatch(report(file) + JSON.stringify(inspectDump(file)), /95 ?3F ?52/);
  });

  it('keep their pages through every format', () => {
    for (const name of names) {
      for (const format of Object.keys(WRITTEN_FORMATS)) {
        const file = load(name);
        const { dump } = parseDump(serializeDump(file, format).bytes);
        assert.deepEqual(dump.pages, file.dump.pages, `${name} as ${format}`);
        if (format !== 'raw') assert.deepEqual(dump, file.dump, `${name} as ${format}`);
      }
    }
  });

  it('are written again as a Flipper wrote them, apart from comments and an optional last line', () => {
    const name = 'flipper-v4-ntag213-text.nfc';
    const ours = Buffer.from(serializeDump(load(name), 'flipper').bytes).toString();
    assert.equal(
      ours.replace(/^Failed.*/m, '').trim(),
      readFileSync(join(folder, name), 'utf8')
        .replace(/^#.*\n/gm, '')
        .trim(),
    );
  });
});
