import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SimTag } from '#daemon/sim/index.js';
import { userMemory } from '../provision/tags.js';
import { runCli } from '../support/daemon.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { KEYS, startBridgedDevice } from './cli-rig.js';

describe('the client commands, in everyday mishaps', function () {
  this.timeout(60_000);
  const own = stopsAfter(after);
  let rig;
  before(async () => (rig = await startBridgedDevice(own)));

  async function fileWith(name, content) {
    const path = join((await own(scratchFolder())).path, name);
    writeFileSync(path, content);
    return path;
  }

  async function provisionWithout(stream, csv) {
    await rig.clear();
    const running = await rig.start(['provision', await fileWith('rows.csv', csv)]);
    running.child[stream].destroy();
    const tag = await rig.put(new SimTag({ chip: 'NTAG213' }));
    return { tag, ...(await running.exited) };
  }

  it('stops a batch between tags when stdout closes, and does not call it done', async () => {
    const { tag, status, stderr } = await provisionWithout('stdout', 'text\nfirst\nsecond\n');
    assert.match(userMemory(tag), /first/);
    assert.match(stderr, /Stopped\. Run the same command again/);
    assert.equal(status, 1);
    // No command of the batch is left waiting on the reader.
    const next = await rig.put(new SimTag({ chip: 'NTAG213' }));
    const arrival = await rig.mqtt.first(
      'ntag2mqtt/hall/reader/main/event',
      ({ uid }) => uid === next.uidHex,
    );
    assert.equal(arrival.claimed, undefined);
  });

  it('finishes a batch when stderr closes', async () => {
    const { status, stdout } = await provisionWithout('stderr', 'text\nonly\n');
    assert.match(stdout, /1 of 1 row done/);
    assert.equal(status, 0);
  });

  it('ends a watch quietly when stdout closes', async () => {
    const { child, output, exited } = await rig.start(['watch']);
    child.stdout.destroy();
    await until(() => output.stderr.includes('Watching'));
    await rig.put();
    const { status, stderr } = await exited;
    assert.deepEqual([status, stderr], [0, 'Watching. Ctrl-C stops.\n']);
  });

  it("needs none of the daemon's keys to talk to it", async () => {
    const config = {
      name: 'hall',
      readers: { main: { url: rig.device.url, autoKey: 'site' } },
      keys: { site: { secret: { file: 'for-the-daemon-only' } } },
    };
    await rig.put();
    const path = await fileWith('config.json', JSON.stringify(config));
    const { status, stderr } = await rig.cli(['read', '--config', path, '--key', 'site']);
    assert.equal(status, 0, stderr);
  });

  it("needs no broker's password on a device", async () => {
    const mqtt = { username: 'nfc', password: { env: 'NTAG2MQTT_UNSET' } };
    const path = await fileWith(
      'config.json',
      JSON.stringify({ ...KEYS, mqtt, listen: { host: '0.0.0.0' } }),
    );
    const { status, stderr } = await runCli(['read', '--reader', 'sim:', '--config', path, '--key', 'site']);
    assert.equal(status, 0, stderr);
  });

  it('doubts the name of a bridge that the broker does not know', async () => {
    const { status, stderr } = await rig.cli(['read', '--bridge', 'hal']);
    assert.match(stderr, /no bridge named "hal"\. Check the name/);
    assert.equal(status, 1);
  });

  it('warns of a link that a phone would not open', async () => {
    const warning = async (url) => (await runCli(['write', '--reader', 'sim:', '--url', url])).stderr;
    assert.match(await warning('example.com'), /has no scheme/);
    assert.equal(await warning('tel:+442079460000'), '');
  });
});
