import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SimTag } from '#daemon/sim/index.js';
import { userMemory } from '../provision/tags.js';
import { runCli } from '../support/daemon.js';
import { READER, startHall, UID } from '../support/hall.js';
import { freePort, scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { startBridgedDevice } from './cli-rig.js';

describe('the client commands, on a daemon', function () {
  this.timeout(60_000);
  const own = stopsAfter(after);
  let rig;
  before(async () => (rig = await startBridgedDevice(own)));

  it('writes records in the order given, to the reader that it finds', async () => {
    const tag = await rig.put();
    const { status, stdout } = await rig.cli([
      'write',
      '--text',
      'Hi',
      '--lang',
      'de',
      '--url',
      'https://a.b',
      '--json',
    ]);
    assert.deepEqual([status, JSON.parse(stdout).data.bytes], [0, 17]);
    // NFC Forum text and URI records, behind the lock control TLV of an NTAG213.
    assert.equal(tag.peek(4, 7), '0103A00C340311' + '910105540264654869' + '5101045504612E62' + 'FE000000');
  });

  it('dumps to a file, and restores that to another tag', async () => {
    const file = join((await own(scratchFolder())).path, 'tag.json');
    const original = await rig.put(new SimTag({ chip: 'NTAG213' }).poke(0x20, 'C0FFEE00'));
    assert.equal((await rig.cli(['dump', file])).status, 0);
    assert.equal(JSON.parse(readFileSync(file, 'utf8')).uid, original.uidHex);
    const copy = await rig.put(new SimTag({ chip: 'NTAG213' }));
    assert.match((await rig.cli(['restore', file, '--dry-run'])).stdout, /page {2}32: 00000000 -> C0FFEE00/);
    assert.equal(copy.writeCount, 0);
    assert.equal((await rig.cli(['restore', file])).status, 0);
    assert.equal(userMemory(copy), userMemory(original));
  });

  it('lets no escape from a tag reach the terminal', async () => {
    const text = '\x1b]0;owned\x07\x9b2J\nurl: fake\u202e';
    const tag = await rig.put();
    await rig.mqtt.send(READER, {
      op: 'write',
      records: [
        { type: 'text', text },
        { type: 'app', package: 'a.b', id: text },
      ],
    });
    const watcher = await rig.start(['watch', '--count', '2']);
    const [plain, json] = await Promise.all([rig.cli(['read']), rig.cli(['read', '--json'])]);
    await until(() => watcher.output.stderr.includes('Watching'));
    await rig.put(tag);
    const watched = await watcher.exited;
    for (const { status, stdout } of [plain, json, watched]) {
      assert.deepEqual([status, stdout.includes('owned')], [0, true]);
      assert.doesNotMatch(stdout, /[^\n -~]|^url: fake/m);
    }
    assert.equal(JSON.parse(json.stdout).data.records[0].text, text);
  });

  it('withdraws a waiting command on Ctrl-C', async () => {
    await rig.clear();
    const writer = await rig.start(['write', '--text', 'too late', '--timeout', '1h']);
    await rig.mqtt.first(`${READER}/command`, ({ timeout }) => timeout === 3_600_000);
    writer.child.kill('SIGINT');
    const { status, stderr } = await writer.exited;
    assert.deepEqual([status, /CANCELLED/.test(stderr)], [1, true]);
    const tag = await rig.put();
    await rig.mqtt.send(READER, { op: 'info' });
    assert.equal(tag.writeCount, 0);
  });

  it('takes a password from the environment and a command from standard input, and prints neither', async () => {
    const tag = await rig.put(new SimTag({ chip: 'NTAG213' }).poke(0x29, '04000004').poke(0x2b, 'A1B2C3D4'));
    const input = '{"op":"writePages","page":9,"hex":"01020304"}';
    const refused = await rig.cli(['send', '-', '--json'], { input });
    assert.deepEqual([refused.status, JSON.parse(refused.stdout).error.code], [1, 'AUTH_REQUIRED']);
    const done = await rig.cli(['send', '-'], { input, env: { NTAG2MQTT_TAG_PASSWORD: 'a1b2c3d4' } });
    assert.deepEqual([done.status, tag.peek(9)], [0, '01020304']);
    assert.doesNotMatch(done.stdout + done.stderr, /a1b2c3d4/i);
  });

  const failures = [
    [['read', '--uid', '04000000000001', '--timeout', '0'], 1, /did not come.*NO_TAG/],
    [['send', '{"op":"lock","readOnly":true}'], 1, /CONFIRM_REQUIRED/],
    [['read', '--reader', 'gate'], 1, /No reader named "gate".*hall\/main/],
    [['read', '--key', 'nope'], 2, /key/],
    [['write'], 2, /Say what to write/],
    [['send', '{"op":"erase","dryrun":true}'], 2, /dryrun/],
    [['send', '{"password":"A1B2C3D4"'], 2, /^ntag2mqtt: The command is not valid JSON[^A]*$/],
    [['read', '--timeout', 'soon'], 2, /30s/],
    [['dump', 'tag.docx'], 2, /\.nfc/],
    [['read', '--allow', 'raw'], 2, /ntag2mqtt run/],
  ];
  for (const [args, status, message] of failures) {
    it(`exits ${status} for: ${args.join(' ')}`, async () => {
      await rig.put();
      const outcome = await rig.cli(args);
      assert.match(outcome.stderr, message);
      assert.doesNotMatch(outcome.stderr, /\n +at /);
      assert.equal(outcome.status, status);
    });
  }

  it('says that no broker is there, without its password', async () => {
    const { status, stdout, stderr } = await runCli([
      'read',
      '--json',
      '--broker',
      `mqtt://u:hunter2@127.0.0.1:${await freePort()}`,
    ]);
    assert.deepEqual([status, JSON.parse(stdout).error.code], [1, 'READER_OFFLINE']);
    assert.match(stderr, /nothing listens there/);
    assert.doesNotMatch(stdout + stderr, /hunter2/);
  });

  it('asks which of several readers is meant, and reaches detectors and the simulator', async () => {
    const devices = {
      readers: { main: { url: 'sim:' }, desk: { url: 'sim:' } },
      fieldDetectors: { panel: { url: 'sim:' } },
    };
    const { daemon } = await startHall(own, devices);
    const cli = (...args) => runCli([...args, '--broker', daemon.brokerUrl]);
    const [unsure, placed, asleep] = await Promise.all([
      cli('read'),
      cli('send', `{"op":"place","uid":"${UID}"}`, '--reader', 'desk'),
      cli('send', 'sleep'),
    ]);
    assert.deepEqual(
      [unsure.status, placed.status, JSON.parse(asleep.stdout).data],
      [2, 0, { sleeping: true }],
    );
    assert.match(unsure.stderr, /hall\/desk, hall\/main.* Use --bridge and --reader\./);
    assert.match((await cli('read', '--bridge', 'hall', '--reader', 'desk')).stdout, new RegExp(UID));
  });

  it('asks whose list is meant, where there are several bridges', async () => {
    const { daemon } = await startHall(own);
    await startHall(own, { name: 'shed', mqtt: { url: daemon.brokerUrl } });
    const { status, stderr } = await runCli(['tags', 'list', '--broker', daemon.brokerUrl]);
    assert.equal(status, 2);
    assert.match(stderr, /several bridges: hall, shed\. Name one\. Use --bridge\.$/m);
  });
});
