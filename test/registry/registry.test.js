import assert from 'node:assert/strict';
import { appendFileSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { openList, uidOf } from './support.js';

const ADA = '04E141124C2880';

describe('the list of named tags', () => {
  const own = stopsAfter();
  let path, list;
  const file = (name = 'tags.jsonl') => join(path, name);
  async function restart(options) {
    await list?.stop();
    list = await own(openList(path, options));
  }
  const names = async (fields) => (await list.data({ op: 'list', ...fields })).tags.map(({ name }) => name);
  beforeEach(async () => {
    ({ path } = await own(scratchFolder()));
    await restart();
  });

  it('keeps the fields that a set does not name, and clears those that are null', async () => {
    await list.data({
      op: 'set',
      uid: '04:e1:41:12:4c:28:80',
      name: 'Ada',
      value: 0,
      groups: ['a', 'a'],
      enabled: false,
    });
    const kept = { uid: ADA, value: 0, groups: ['a'], enabled: false, lastSeen: null, taps: 0 };
    assert.deepEqual((await list.data({ op: 'set', uid: ADA, name: 'Key' })).tag, { ...kept, name: 'Key' });
    const { tag } = await list.data({
      op: 'set',
      uid: ADA,
      name: null,
      value: null,
      groups: null,
      enabled: null,
    });
    assert.deepEqual(tag, { uid: ADA, groups: [], enabled: true, lastSeen: null, taps: 0 });
  });

  it('sends one event for each change, and none for what changes nothing', async () => {
    for (const op of ['set', 'set', 'remove']) await list.data({ op, uid: ADA });
    assert.deepEqual(await list.data({ op: 'remove', uid: ADA }), { removed: false });
    assert.deepEqual(
      list.events.map(({ event, revision }) => [event, revision]),
      [
        ['set', 1],
        ['removed', 2],
      ],
    );
    await restart();
    assert.deepEqual(list.registry.status, { state: 'online', count: 0, revision: 2 });
  });

  it('applies commands in their order when they come at once', async () => {
    const commands = [{ name: 'a' }, { groups: ['g'] }, { expires: 'soon' }, { name: 'b' }];
    const results = await Promise.all([
      ...commands.map((fields) => list.send({ op: 'set', uid: ADA, ...fields })),
      list.send({ op: 'list' }),
    ]);
    assert.deepEqual(
      results.map(({ ok }) => ok),
      [true, true, false, true, true],
    );
    assert.deepEqual([results[4].data.tags[0].name, results[4].data.tags[0].groups], ['b', ['g']]);
  });

  it('calls a tag active only while it is enabled, not expired and, if asked, authenticated', async () => {
    const active = (authenticated = false) => list.registry.lookUp(ADA, authenticated)?.active;
    assert.equal(list.registry.lookUp(ADA, true), null);
    await list.data({ op: 'set', uid: ADA, expires: new Date(list.clock.now() + 1000).toISOString() });
    assert.equal(active(), true);
    await list.clock.advance(1000);
    assert.equal(active(true), false);
    await list.data({ op: 'set', uid: ADA, expires: null, requireAuth: true });
    assert.deepEqual([active(false), active(true)], [false, true]);
    await list.data({ op: 'set', uid: ADA, enabled: false });
    assert.equal(active(true), false);
  });

  it('refuses what could be misread, and names the field', async () => {
    const bad = [
      ...['2027-01-31', '2027-01-31T18:00', '2027-02-30T00:00Z', '2027-13-01T00:00Z', '31/01/2027', ''].map(
        (expires) => ({ expires }),
      ),
      { uid: '08112233' },
      { uid: '04E141124C28' },
      { value: 'é'.repeat(2048) },
    ];
    for (const fields of bad) {
      const { error } = await list.send({ op: 'set', uid: ADA, ...fields });
      assert.deepEqual([error.code, error.field], ['BAD_REQUEST', ...Object.keys(fields)]);
    }
    assert.equal((await list.send({ op: 'remove', uid: '04E141124C28' })).error.field, 'uid');
    await assert.rejects(
      list.send({ op: 'set', uid: ADA, name: 'x'.repeat(201) }),
      /"name" must have at most 200/,
    );
    const { tag } = await list.data({
      op: 'set',
      uid: ADA,
      value: 'x'.repeat(4094),
      expires: '2027-01-31T19:00+01:00',
    });
    assert.equal(tag.expires, '2027-01-31T18:00:00.000Z');
  });

  it('lists by name, in pages, and searches names, groups and UIDs', async () => {
    await list.data({ op: 'set', uid: uidOf(1), name: 'Card 10', groups: ['Music'] });
    await list.data({ op: 'set', uid: uidOf(2) });
    assert.deepEqual(await names(), ['Card 10', undefined]);
    await list.data({ op: 'set', uid: uidOf(3), name: 'card 2' });
    await list.data({ op: 'set', uid: ADA, name: 'Zed' });
    await list.data({ op: 'set', uid: ADA, name: 'Ada' });
    assert.deepEqual(await names(), ['Ada', 'card 2', 'Card 10', undefined]);
    assert.deepEqual(await names({ offset: 1, limit: 1 }), ['card 2']);
    assert.deepEqual(await names({ search: 'CARD' }), ['card 2', 'Card 10']);
    assert.deepEqual(await names({ search: 'mus' }), ['Card 10']);
    assert.deepEqual(await names({ search: '04:e1' }), ['Ada']);
    assert.deepEqual(await list.data({ op: 'list', limit: 0 }), { tags: [], total: 4, groups: ['Music'] });
  });

  it('holds 100,000 tags and no more', async () => {
    const line = (_, index) => `["${uidOf(index)}",{"groups":[],"enabled":true}]\n`;
    writeFileSync(file(), `{"format":1,"base":0}\n${Array.from({ length: 99_999 }, line).join('')}`);
    await restart();
    const results = await Promise.all(
      [ADA, '01020304', uidOf(5)].map((uid) => list.send({ op: 'set', uid, name: 'x' })),
    );
    assert.deepEqual(
      results.map(({ error }) => error?.code),
      [undefined, 'TOO_LARGE', undefined],
    );
  });

  describe('and its taps', () => {
    it('are kept newest first, for known and unknown cards, without touching the list', async () => {
      list.tap(ADA, 'first');
      assert.equal((await list.data({ op: 'set', uid: ADA, name: 'Ada' })).tag.lastSeen, 'first');
      const before = statSync(file());
      list.tap(uidOf(1), 'second');
      list.tap(ADA, 'third');
      await restart();
      assert.deepEqual([statSync(file()).mtimeMs, statSync(file()).ino], [before.mtimeMs, before.ino]);
      const { taps } = await list.data({ op: 'history' });
      assert.deepEqual(
        taps.map(({ time, name }) => [time, name]),
        [
          ['third', 'Ada'],
          ['second', null],
          ['first', null],
        ],
      );
      assert.deepEqual((await list.data({ op: 'history', uid: ADA, limit: 1 })).taps, [
        { time: 'third', reader: 'door', uid: ADA, name: 'Ada' },
      ]);
      const [{ lastSeen, taps: count }] = (await list.data({ op: 'list' })).tags;
      assert.deepEqual([lastSeen, count], ['third', 2]);
    });

    it('are kept up to the limit, in a file that stops growing', async () => {
      await restart({ history: 3 });
      for (let tap = 1; tap <= 5000; tap++) {
        list.tap(ADA, `t${tap}`);
        if (tap % 100 === 0) await list.registry.stop();
      }
      await restart({ history: 3 });
      assert.deepEqual(
        (await list.data({ op: 'history' })).taps.map(({ time }) => time),
        ['t5000', 't4999', 't4998'],
      );
      assert.ok(readFileSync(file('history.jsonl'), 'utf8').split('\n').length < 1200);
      await restart({ history: 0 });
      list.tap(ADA);
      await list.stop();
      assert.equal(existsSync(file('history.jsonl')), false);
    });
  });

  describe('on disk', () => {
    it('opens as it was after some change, wherever a crash cut the file', async () => {
      for (const name of ['one', 'twö', 'three']) await list.data({ op: 'set', uid: ADA, name });
      const bytes = readFileSync(file());
      const header = bytes.indexOf('\n') + 1;
      await fc.assert(
        fc.asyncProperty(fc.integer({ min: header, max: bytes.length }), async (length) => {
          writeFileSync(file(), bytes.subarray(0, length));
          const whole = bytes.toString('utf8', 0, length).split('}]').length - 1;
          await restart();
          await list.data({ op: 'set', uid: uidOf(1), name: 'z' });
          await restart();
          assert.deepEqual(await names(), [...['one', 'twö', 'three'].slice(0, whole).slice(-1), 'z']);
          assert.equal(list.registry.status.revision, whole + 1);
        }),
        { numRuns: 25, examples: [[bytes.length - 1], [header]] },
      );
    });

    it('is written anew when it has grown, or was deleted, and keeps its revision', async () => {
      await Promise.all(
        Array.from({ length: 1500 }, (_, value) => list.data({ op: 'set', uid: ADA, value })),
      );
      await list.data({ op: 'set', uid: ADA, name: 'Ada' });
      assert.ok(statSync(file()).size < 500);
      rmSync(file());
      await list.data({ op: 'set', uid: uidOf(1), name: 'Bob' });
      await restart();
      assert.deepEqual([await names(), list.registry.status.revision], [['Ada', 'Bob'], 1502]);
      assert.equal(statSync(file()).mode & 0o077, 0);
    });

    it('admits nobody and is left alone when a line is damaged, since that may have revoked a key', async () => {
      await list.data({ op: 'set', uid: ADA });
      appendFileSync(file(), `["${ADA}",{"groups":[],"enabled":fa\n["${uidOf(1)}"]\n`);
      const damaged = readFileSync(file());
      await restart();
      assert.equal(list.registry.lookUp(ADA, true), null);
      assert.match(list.registry.status.error, /tags\.jsonl is damaged at line 3\. Repair/);
      for (const command of [{ op: 'set', uid: ADA }, { op: 'list' }])
        assert.match((await list.send(command)).error.message, /line 3/);
      assert.deepEqual(readFileSync(file()), damaged);
    });

    it('is refused if a newer version wrote it', async () => {
      writeFileSync(file(), '{"format":2}\n');
      await assert.rejects(restart(), /newer ntag2mqtt \(format 2\)/);
    });
  });

  it('calls a link a replay unless its counter is the highest, through removals and restarts', async () => {
    const verifyLink = async (url) => ({ uid: ADA, counter: Number(url) });
    const replays = (...counters) =>
      Promise.all(
        counters.map(
          async (counter) => (await list.data({ op: 'verifyLink', url: `${counter}`, key: 'k' })).replay,
        ),
      );
    await restart({ verifyLink });
    assert.deepEqual(await replays(0, 0, 5, 5, 4), [false, true, false, true, true]);
    for (const op of ['set', 'remove']) await list.data({ op, uid: ADA });
    await restart({ verifyLink });
    assert.deepEqual(await replays(5, 6), [true, false]);
    assert.deepEqual(await list.data({ op: 'resetLinks', uid: ADA }), { reset: true });
    assert.deepEqual(await replays(1), [false]);

    appendFileSync(file('link-counters.jsonl'), '?\n');
    await restart({ verifyLink });
    assert.match((await list.send({ op: 'verifyLink', url: '9', key: 'k' })).error.message, /damaged/);
  });
});
