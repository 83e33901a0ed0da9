import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspectDump } from '#daemon/dumps/inspect.js';
import { parseDump } from '#daemon/dumps/parse.js';
import { decodeMessage } from '#daemon/ndef/message.js';
import { needsOutsideData, outsideData } from '../support/outside.js';
import { raw, withPages } from './fixtures.js';

const read = (name) => readFileSync(join(outsideData, 'odd-tags', name));

/** Of `found`, only the fields that `wanted` names. */
function asFarAs(wanted, found) {
  if (typeof wanted !== 'object' || !wanted || !found) return found;
  if (Array.isArray(found)) return found.map((item, index) => asFarAs(wanted[index], item));
  return Object.fromEntries(Object.keys(wanted).map((key) => [key, asFarAs(wanted[key], found[key])]));
}

describe('odd tags from public reports', () => {
  needsOutsideData();

  it('are each read as their case says', () => {
    const cases = JSON.parse(read('cases.json'));
    assert.ok(cases.length > 0);
    for (const { id, message, file, fromPage4, want } of cases) {
      const pages = fromPage4?.split(' ').map((hex, index) => [4 + index, hex]);
      const found = message
        ? { ndef: decodeMessage(Buffer.from(message, 'hex')) }
        : inspectDump(parseDump(file ? read(file) : raw(withPages(Object.fromEntries(pages)))));
      const { originalityOneOf = [found.originality], onlyBlankKeepsIt, ...fields } = want;
      assert.deepEqual(asFarAs(fields, { ...found, error: found.ndefError?.code }), fields, id);
      assert.ok(originalityOneOf.includes(found.originality), id);
      // A batch for blank tags refuses whatever does not read as an empty message.
      if (onlyBlankKeepsIt) assert.notDeepEqual(found.ndef, [], id);
    }
  });
});
