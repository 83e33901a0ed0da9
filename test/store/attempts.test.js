import assert from 'node:assert/strict';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { silentLog } from '#daemon/base/log.js';
import { AttemptLedger } from '#daemon/store/attempts.js';

describe('the ledger of autoKey attempts', () => {
  let folder;
  const open = () => AttemptLedger.open(folder, silentLog);
  beforeEach(async () => (folder = await mkdtemp(join(tmpdir(), 'attempts-'))));
  afterEach(() => rm(folder, { recursive: true, force: true }));

  it('remembers across restarts, for each UID and key', async () => {
    assert.equal(await (await open()).spend('04AA', 'site'), true);
    const ledger = await open();
    assert.deepEqual(
      [await ledger.spend('04AA', 'site'), await ledger.spend('04AA', 'guest')],
      [false, true],
    );
    await ledger.restore('04AA', 'site');
    assert.equal(await (await open()).spend('04AA', 'site'), true);
  });

  it('opens format 1', async () => {
    await writeFile(join(folder, 'attempts.json'), '{"format":1,"spent":["04E141124C2880 site"]}');
    assert.equal(await (await open()).spend('04E141124C2880', 'site'), false);
  });

  it('allows no attempt that it cannot write down', async () => {
    const ledger = await open();
    await rm(folder, { recursive: true });
    assert.equal(await ledger.spend('04AA', 'site'), false);
  });

  for (const [content, message] of [
    ['{"format":2}', /newer/],
    ['{"form', /damaged/],
  ]) {
    it(`refuses ${content} and leaves it alone`, async () => {
      await writeFile(join(folder, 'attempts.json'), content);
      await assert.rejects(open(), { code: 'BAD_REQUEST', message });
      assert.equal(await readFile(join(folder, 'attempts.json'), 'utf8'), content);
    });
  }
});
