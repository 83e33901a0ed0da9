import assert from 'node:assert/strict';
import { runCli } from '../support/daemon.js';
import { READER, UID } from '../support/hall.js';
import { stopsAfter } from '../support/scratch.js';
import { startBridgedDevice } from './cli-rig.js';

describe('ntag2mqtt tags', function () {
  this.timeout(60_000);
  const own = stopsAfter();

  it('names the next tap, which fires no automation, and shows the name in watch', async () => {
    const rig = await startBridgedDevice(own);
    const naming = await rig.start(['tags', 'set', '--name', 'Ada\u001b[2J', '--value', '007']);
    await rig.mqtt.first(`${READER}/status`, ({ waiting }) => waiting === 1);
    const tag = await rig.put();
    const { stdout } = await naming.exited;
    assert.ok(stdout.startsWith(String.raw`${UID}  Ada\u001b[2J  (value: "007"; 1 tap, last `), stdout);
    assert.equal((await rig.mqtt.first(`${READER}/event`)).claimed, true);

    await rig.cli(['tags', 'set', '--uid', UID, '--name', 'Ada', '--no-enabled', '--clear', 'value']);
    await rig.clear();
    const watching = await rig.start(['watch', '--count', '1']);
    await new Promise((resolve) => watching.child.stderr.once('data', resolve));
    await rig.put(tag);
    assert.match((await watching.exited).stdout, /arrived 04E141124C2880 NTAG213, "Ada", not active/);
    const [entry] = JSON.parse((await rig.cli(['tags', 'list', '--json'])).stdout).tags;
    assert.deepEqual([entry.name, entry.value, entry.taps], ['Ada', undefined, 2]);
  });

  it('says what is missing before it waits for anything', async () => {
    for (const [args, message] of [
      [['set'], /Say what to set/],
      [['set', '--name', ''], /"name" must not be empty/],
      [['set', '--value', '{a:1}'], /not valid JSON/],
      [['remove'], /Give the UID/],
      [['list', '--reader', 'sim:'], /needs a running daemon/],
    ]) {
      const { status, stderr } = await runCli(['tags', ...args]);
      assert.match(stderr, message);
      assert.equal(status, 2);
    }
  });
});

describe('a usage error', () => {
  it('names the flag and never its value', async () => {
    for (const [args, message] of [
      [['read', '--pasword=hunter2'], /unknown option '--pasword'/],
      [['read', '-phunter2'], /unknown option '-p'/],
      [['read', '--timeout', 'hunter2'], /'--timeout <time>' is invalid/],
      [['protect', '--new-password', 'hunter2'], /"newPassword" must be 4 bytes of hex.*ascii:/],
      [['write', 'hunter2'], /not a link/],
      [['hunter2'], /unknown command/],
    ]) {
      const { status, stderr } = await runCli(args);
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /hunter/);
      assert.equal(status, 2);
    }
  }).timeout(60_000);
});
