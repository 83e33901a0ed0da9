import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { root } from '../../scripts/outputs.js';
import { startBridgedDevice } from '../client/cli-rig.js';
import { userMemory } from '../provision/tags.js';
import { stopsAfter } from '../support/scratch.js';
import { blocksOf, readPage } from './transcript.js';

describe('docs/library.md', () => {
  const own = stopsAfter();

  it('has a program that names and writes the tapped tag and exits', async () => {
    const { device, env, mqtt } = await startBridgedDevice(own);
    const args = ['--input-type=module', '--eval', blocksOf(readPage('library.md'), 'js')[0]];
    const running = promisify(execFile)(process.execPath, args, { cwd: root, env, timeout: 30_000 });
    await Promise.race([running, once(running.child.stdout, 'data')]);
    const tag = device.put();
    assert.equal((await running).stdout, 'Tap a tag.\n04E141124C2880: wrote 11 bytes\n');
    assert.match(userMemory(tag), /Seen/);
    assert.equal((await mqtt.first('ntag2mqtt/hall/tags/event')).tag.name, 'New');
  }).timeout(60_000);
});
