import assert from 'node:assert/strict';
import { appendFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { silentLog } from '#daemon/base/log.js';
import { DuplicateFilter } from '#daemon/mqtt/duplicate-filter.js';
import { CommandIdFile } from '#daemon/store/command-ids.js';
import { DataDirectory } from '#daemon/store/data-directory.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { VirtualClock } from '../support/virtual-clock.js';

const MINUTE = 60_000;
const [UID, OTHER] = ['04E141124C2880', '04AAAAAAAAAA80'];
const command = { id: 'a', op: 'write', records: [{ type: 'url', url: 'tel:1' }] };
const result = { id: 'a', op: 'write', ok: true, uid: UID, data: { pagesWritten: 3 } };
const failed = (code, uid) => ({
  id: 'a',
  op: 'write',
  ok: false,
  error: { code, message: code },
  ...(uid && { uid }),
});

describe('the memory of command ids', () => {
  const using = stopsAfter();
  let clock, directory, file, ids, path;

  /** Closing writes nothing, so this is as after `kill -9`. */
  async function restart(maxBytes) {
    await file?.close();
    file = new CommandIdFile(directory);
    ids = new DuplicateFilter(clock, file, maxBytes);
    await ids.load();
  }

  async function run(sent, outcome, resumeOn) {
    assert.equal(await ids.begin(sent.id, sent, resumeOn), true);
    await ids.finish(sent.id, outcome);
  }

  beforeEach(async () => {
    clock = new VirtualClock();
    directory = await DataDirectory.open((await using(scratchFolder())).path, clock, silentLog);
    await using({ stop: () => file.close().then(() => directory.close()) });
    path = join(directory.path, 'command-ids.jsonl');
    await restart();
  });

  it('knows a command whatever the order of its fields', async () => {
    assert.deepEqual(ids.recall('a', command), {});
    await ids.begin('a', command);
    assert.equal(
      ids.recall('a', { records: [{ url: 'tel:1', type: 'url' }], op: 'write', id: 'a' }),
      'waiting',
    );
  });

  it('refuses another command under a known id: while it waits, after its result and after a restart', async () => {
    const other = { ...command, records: [{ type: 'url', url: 'tel:2' }] };
    for (const step of [() => ids.begin('a', command), () => ids.finish('a', result), restart]) {
      await step();
      assert.throws(() => ids.recall('a', other), { code: 'BAD_REQUEST' });
    }
    assert.deepEqual(ids.recall('a', command), { result, resumeOn: undefined });
  });

  for (const restarts of [false, true]) {
    it(`counts 10 minutes from the result, however long the command waited${restarts ? ', over a restart' : ''}`, async () => {
      await ids.begin('a', command);
      await clock.advance(60 * MINUTE);
      await ids.finish('a', result);
      await clock.advance(9 * MINUTE);
      if (restarts) await restart();
      await clock.advance(MINUTE - 1);
      assert.deepEqual(ids.recall('a', command).result, result);
      await clock.advance(2);
      assert.deepEqual(ids.recall('a', command), {});
    });
  }

  it('lets no flood push out a change that reached a tag', async () => {
    await restart(10_000);
    await run(command, result);
    for (let number = 0; number < 100; number++) await run({ id: `${number}`, op: 'read' }, result);
    const recalled = (id) => ids.recall(id, { id, op: 'read' }).result;
    assert.deepEqual(
      [ids.recall('a', command).result, recalled('0'), recalled('99')],
      [result, undefined, result],
    );
  });

  it('does not know how a command ended that was killed, and runs it again only on a tag that it names', async () => {
    const named = { ...command, id: 'b', uid: '04:aa:aa:aa:aa:aa:80' };
    await Promise.all([ids.begin('a', command), ids.begin('b', named)]);
    await restart();
    const { result, resumeOn } = ids.recall('a', command);
    assert.deepEqual([result.error.code, resumeOn], ['READER_OFFLINE', undefined]);
    assert.equal(ids.recall('b', named).resumeOn, OTHER);
  });

  it('lets an interrupted command run again on its tag, until it ends there or is cancelled', async () => {
    for (const last of [result, failed('LOCKED', UID), failed('CANCELLED')]) {
      await run(command, failed('TAG_LOST', UID));
      await run(command, failed('NO_TAG'), UID);
      await restart();
      assert.equal(ids.recall('a', command).resumeOn, UID);
      await run(command, last, UID);
      assert.deepEqual(ids.recall('a', command), { result: last, resumeOn: undefined });
    }
  });

  it('never runs again what met no tag', async () => {
    for (const code of ['NO_TAG', 'CANCELLED', 'READER_OFFLINE', 'BUSY']) {
      await run(command, failed(code));
      assert.equal(ids.recall('a', command).resumeOn, undefined);
    }
  });

  it('does not let an interrupted command undo a later change of its tag', async () => {
    const resumeOn = () => ids.recall('a', command).resumeOn;
    await run(command, failed('TAG_LOST', UID));
    await run({ id: 'other', op: 'erase' }, { ...result, uid: OTHER });
    await run({ id: 'question', op: 'read' }, result);
    assert.equal(resumeOn(), UID);
    await ids.begin('later', { id: 'later', op: 'erase' });
    assert.equal(resumeOn(), undefined);
    await ids.finish('later', result);
    await restart();
    assert.equal(resumeOn(), undefined);
    assert.match(ids.recall('a', command).result.warnings[0], /new id/);
  });

  it('forgets a command that is withdrawn, on disk too', async () => {
    await ids.begin('a', command);
    await ids.withdraw('a');
    await restart();
    assert.deepEqual(ids.recall('a', command), {});
  });

  it('stores the same bytes whatever the secrets are, in a private file', async () => {
    async function storedWith(secret) {
      writeFileSync(path, '', { mode: statSync(path).mode });
      await restart();
      const wifi = [{ type: 'wifi', ssid: 'home', password: secret }];
      const steps = [
        { op: 'protect', newPassword: secret, newPack: secret },
        { op: 'writePages', page: 43, hex: secret },
        { op: 'write', records: wifi },
        { op: 'restore', dump: { pages: [secret] } },
      ];
      const results = [
        { op: 'auth', ok: true, data: { pack: secret } },
        { op: 'read', ok: true, data: { records: wifi } },
        { op: 'raw', ok: true, data: { hex: secret } },
      ];
      await run(
        { id: 's', op: 'sequence', password: secret, pack: secret, steps },
        { op: 'sequence', data: { results } },
      );
      return readFileSync(path, 'utf8');
    }
    await run(command, result);
    assert.equal(statSync(path).mode & 0o777, 0o600);
    const first = await storedWith('11223344');
    assert.match(first, /"key":"s"/);
    assert.equal(await storedWith('55667788'), first);
  });

  it('carries on after a torn line, and refuses a newer format', async () => {
    appendFileSync(path, '{"format":1,"key":"to');
    await restart();
    await ids.begin('a', command);
    await restart();
    assert.ok(ids.recall('a', command).result);
    appendFileSync(path, '{"format":2}\n');
    await assert.rejects(restart(), /newer ntag2mqtt/);
  });

  it('keeps the file short, and loses nothing current when it rewrites it', async () => {
    const many = (name) =>
      Array.from({ length: 400 }, (_, number) => ({ ...command, id: `${name}${number}` }));
    await Promise.all(many('old').map((each) => run(each, result)));
    await clock.advance(11 * MINUTE);
    await Promise.all(many('new').map((each) => run(each, result)));
    await restart();
    assert.doesNotMatch(readFileSync(path, 'utf8'), /"old/);
    for (const each of many('new')) assert.deepEqual(ids.recall(each.id, each).result, result);
  });
});
