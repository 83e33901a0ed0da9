import assert from 'node:assert/strict';
import { startBridgedDevice } from '../client/cli-rig.js';
import { load } from '../config/support.js';
import { BRIDGE, READER } from '../support/hall.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { assertShows } from './shows.js';
import { blocksOf, readPage, runTranscript } from './transcript.js';

describe('docs/named-tags.md', () => {
  const own = stopsAfter();
  const page = readPage('named-tags.md');

  it('shows what its commands give', async () => {
    const rig = await startBridgedDevice(own);
    async function alongside(command) {
      if (!command.includes('set --name')) return;
      await rig.mqtt.first(`${READER}/status`, ({ waiting }) => waiting === 1);
      await rig.put();
    }
    const { path: cwd } = await own(scratchFolder());
    assert.equal(await runTranscript(page, { cwd, env: rig.env, alongside }), 6);
    const [command, result] = blocksOf(page, 'jsonl')[0]
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    assertShows(result, await rig.mqtt.send(`${BRIDGE}/tags`, command));
  }).timeout(120_000);

  it('has a config that loads', async () => {
    assert.equal((await load(blocksOf(page, 'yaml')[0])).tags.from, 'hall');
  });
});
