import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rowRecords } from '#daemon/provision/row-records.js';
import { startBridgedDevice } from '../client/cli-rig.js';
import { newTag } from '../provision/desk-rig.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { blocksOf, readPage, runTranscript } from './transcript.js';

describe('docs/provisioning.md', () => {
  const page = readPage('provisioning.md');
  const own = stopsAfter();

  it('shows what its batch prints', async () => {
    const { device, env } = await startBridgedDevice(own);
    const { path: cwd } = await own(scratchFolder());
    writeFileSync(join(cwd, 'assets.csv'), blocksOf(page, 'csv')[0]);
    async function alongside(command, child) {
      if (command.includes('--dry-run')) return;
      device.put(newTag(1));
      await once(child.stdout, 'data');
      device.put(newTag(2));
    }
    assert.equal(await runTranscript(page, { cwd, env, alongside }), 2);
    assert.match(readFileSync(join(cwd, 'done.csv'), 'utf8'), /"04B00000000002",.*"'0002","Step ladder"/);
  }).timeout(60_000);

  it('shows how cells are put into links', () => {
    const rows = [...page.matchAll(/^\| `(.*\{\{a.*?)` +\| `(.*?)` +\| `(.*?)` +\|$/gm)];
    assert.equal(rows.length, 5);
    for (const [, url, cell, gives] of rows)
      assert.equal(rowRecords([{ type: 'url', url }], () => ({ cell }), false).records[0].url, gives);
  });
});
