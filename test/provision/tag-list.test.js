import assert from 'node:assert/strict';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { prepareBatch } from '#daemon/provision/batch.js';
import { makeRecipe } from '#daemon/provision/recipe.js';
import { decodeTable } from '#daemon/provision/table-file.js';
import { exportTags, importTags } from '#daemon/provision/tag-list.js';

const UID = '04E141124C2880';
const set = (fields, uid = UID) => ({ op: 'set', uid, ...fields });
const listed = (fields) => ({ uid: UID, groups: [], enabled: true, lastSeen: null, taps: 0, ...fields });

describe('the list of named tags as a table', () => {
  it('is imported as people type it', () => {
    const { commands, notes } = importTags(
      `Keys\nUID;Name;Groups;Value;Enabled;Expires;Require auth;Shelf
04:e1:41:12:4c:28:80;Hall;"family; staff";{"album":"Blue"};No;2027-01-31T19:00+0100;TRUE;3
'04123456789080;101;;007;;;;\n`,
    );
    const first = { name: 'Hall', groups: ['family', 'staff'], value: { album: 'Blue' }, enabled: false };
    assert.deepEqual(commands, [
      set({ ...first, expires: '2027-01-31T18:00:00.000Z', requireAuth: true }),
      set({ name: '101', groups: [], value: '007', expires: null }, '04123456789080'),
    ]);
    assert.match(notes.join(), /^Passed over.*Shelf\.$/);
  });

  it('is refused as a whole for a UID that the list would not take', () => {
    assert.throws(() => importTags(`uid\n${UID}\n04E141124C28\n`), /4, 7 or 10 bytes/);
    assert.throws(() => importTags(`uid\n${UID}\n08AABBCC\n`), /a random one/);
  });

  it('leaves alone the fields that it has no column for', () =>
    assert.deepEqual(importTags(`uid\n${UID}\n`), { commands: [set()], notes: [] }));

  it('takes a date alone as the start of that day, and says so', () => {
    const { commands, notes } = importTags(`uid,expires\n${UID},2027-01-31\n`);
    assert.equal(commands[0].expires, new Date(2027, 0, 31).toISOString());
    assert.match(notes[0], /start of that day/);
  });

  it("takes the finished tags of a batch's export", () => {
    const csv = `row,uid,originality,outcome,name\n1,${UID},genuine,done,A\n2,,,waiting,B\n2,04AAAAAAAAAA80,genuine,discarded,\n`;
    assert.deepEqual(importTags(csv).commands, [set({ name: 'A' })]);
  });

  for (const [csv, message] of [
    ['uid\n4.12346E+89', /Line 2: "uid".*rounded/],
    ['uid\n4123456789080', /first zero/],
    ['uid\n0012345678', /in hex/],
    ['uid,name\n,A', /"uid" is empty/],
    [`uid\n${UID}\n${UID.toLowerCase()}`, /Line 3: Its UID is on line 2 too/],
    [`uid,enabeld\n${UID},no`, /Did you mean "enabled"/],
    [`uid,enabled\n${UID},revoked`, /yes or no/],
    [`uid,expires\n${UID},01/02/2027`, /year first/],
    [`uid,expires\n${UID},2027-02-30`, /"expires"/],
    [`uid,value\n${UID},{album:1}`, /starts as JSON/],
    [`uid,value\n${UID},${'x'.repeat(4096)}`, /over 4096 bytes/],
    [`uid,name\n${UID},${'x'.repeat(201)}`, /at most 200/],
    [`uid,name\n${UID},#REF!`, /spreadsheet's error/],
  ]) {
    it(`refuses ${JSON.stringify(csv.slice(0, 50))}`, () =>
      assert.throws(() => importTags(csv), { code: 'BAD_REQUEST', message }));
  }

  it('is exported so that no cell is a formula or a number', () => {
    const tag = listed({ uid: '04123456789E80', name: '=1+1', groups: ['@a', 'b'], value: -1 });
    const [{ uid, name, groups, value }] = parse(exportTags([tag]), { bom: true, columns: true });
    assert.deepEqual([uid, name, groups, value], ["'04123456789E80", "'=1+1", "'@a, b", "'-1"]);
  });

  it('comes back from its export as it was, whatever it holds', () => {
    const awkward = fc.constantFrom(
      ...' ,;"\'\\=[{}\n\r\t\0\u00a0\ufeff',
      '\ud800',
      '1',
      'E+1',
      '#N/A',
      'true',
      'a',
      'e\u0301',
    );
    const text = fc.string({ unit: awkward, minLength: 1, maxLength: 5 });
    const value = fc.oneof(
      text,
      fc.constant(''),
      fc.json().map((json) => JSON.parse(json) ?? 0),
    );
    const entry = fc.record(
      {
        name: text,
        groups: fc.array(text, { maxLength: 3 }),
        value,
        enabled: fc.boolean(),
        requireAuth: fc.boolean(),
      },
      { noNullPrototype: true },
    );
    return fc.assert(
      fc.asyncProperty(entry, async (fields) => {
        const tag = { ...fields, expires: '2027-01-31T18:00:00.000Z' };
        const { source } = await decodeTable(Buffer.from(exportTags([listed(tag)])));
        assert.deepEqual(importTags(source).commands, [set(tag)]);
      }),
      { numRuns: Number(process.env.FUZZ_RUNS ?? 500) },
    );
  });

  it("gets an entry from a batch's row", () => {
    const entryOf = (templates) =>
      prepareBatch('text,shop\n"12"" single",\n', makeRecipe({ listed: templates })).items[0].listed;
    assert.deepEqual(
      entryOf({ name: 'Card {{text}}', groups: 'music, {{shop}}', value: '{"album":"{{text}}"}' }),
      {
        name: 'Card 12" single',
        groups: ['music'],
        value: { album: '12" single' },
      },
    );
    assert.deepEqual(entryOf({ name: '{{shop}}', value: '{{text}}' }), { value: '12" single' });
    assert.equal(entryOf({ name: '' }), undefined);
  });
});
