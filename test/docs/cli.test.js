import assert from 'node:assert/strict';
import { once } from 'node:events';
import { startBridgedDevice } from '../client/cli-rig.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { readPage, runTranscript } from './transcript.js';

describe('docs/cli.md', () => {
  const own = stopsAfter();

  it('shows what its commands print', async () => {
    const rig = await startBridgedDevice(own);
    const tag = await rig.put();
    async function alongside(command, child) {
      if (!command.includes('watch')) return;
      await once(child.stderr, 'data');
      await rig.put(tag);
    }
    const before = (command) => command.includes('watch') && rig.clear();
    const { path: cwd } = await own(scratchFolder());
    assert.ok((await runTranscript(readPage('cli.md'), { cwd, env: rig.env, before, alongside })) > 10);
  }).timeout(120_000);
});
