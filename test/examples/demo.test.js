import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { systemClock } from '#daemon/base/clock.js';
import { SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { makeCertificates } from '../support/certificates.js';
import { runCli } from '../support/daemon.js';
import { startDemo } from '../support/demo.js';
import { exampleNamed, examples } from '../support/examples.js';
import { statusOf, WEBSOCKET } from '../support/http.js';
import { startMosquitto } from '../support/mosquitto.js';
import { missing, needsPrograms } from '../support/outside.js';
import { run } from '../support/package.js';
import { ptyFor } from '../support/pty.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { stories, walker } from './stories.js';

async function watched(starting) {
  const demo = await starting;
  await demo.watch();
  await until(() => demo.statuses.get('ntag-ex1-in')?.fill === 'green', 'the reader', 60_000);
  return demo;
}

describe('ntag2mqtt demo', function () {
  this.timeout(240_000);
  const using = stopsAfter();

  it('runs all examples together on its own daemon, refuses other sites, and stops cleanly on Ctrl-C', async () => {
    const demo = await watched(using(startDemo()));
    const tabs = (await demo.api('flows')).filter(({ type }) => type === 'tab');
    assert.equal(tabs.length, examples.length);
    for (const [name, story] of Object.entries(stories)) await story(walker(demo, exampleNamed(name)), demo);

    const asked = [
      ['flows', {}],
      ['comms', WEBSOCKET],
    ].flatMap(([path, headers]) =>
      [{}, { Origin: 'https://other.example' }, { Host: 'other.example' }].map((foreign) =>
        statusOf(demo.url + path, { ...headers, ...foreign }),
      ),
    );
    assert.deepEqual(await Promise.all(asked), [200, 403, 403, 101, 403, 403]);

    // The only complaint is the warning that every first write of a signed link draws.
    const complaints = demo.debug.filter(({ isError }) => isError).map(({ id }) => id);
    assert.deepEqual(complaints, ['ntag-ex11-write']);
    const { status, stderr } = await demo.stop('SIGINT');
    assert.equal(status, 0);
    assert.doesNotMatch(stderr, /Node-RED:|Warning/);
  });

  it("keeps the user's flows over a restart, follows new settings, and stores no password", async () => {
    const { path: dataDir } = await using(scratchFolder());
    const first = await using(startDemo({ dataDir }));
    const flows = await first.api('flows');
    await first.deploy(flows.map((node) => (node.name === 'Lamp' ? { ...node, name: 'Porch' } : node)));
    await first.stop();

    const env = { NTAG2MQTT_MQTT_USERNAME: 'nfc', NTAG2MQTT_MQTT_PASSWORD: 'open-sesame' };
    const second = await watched(using(startDemo({ dataDir, env, args: ['--base-topic', 'nfc'] })));
    await second.inject('ntag-ex1-click');
    assert.equal(await until(() => second.shown('Porch')[0]), 'on');

    const files = readdirSync(dataDir, { recursive: true, withFileTypes: true }).filter((file) =>
      file.isFile(),
    );
    const texts = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8'));
    assert.doesNotMatch([...texts, second.output.stdout, second.output.stderr].join(), /open-sesame/);
  });

  it('refuses a Node-RED port that is no number, or that was named and is taken', async () => {
    const { path } = await using(scratchFolder());
    const holder = createServer().listen(0, '127.0.0.1');
    await once(holder, 'listening');
    await using({ stop: () => holder.close() });
    const demoOn = (port) =>
      runCli(['demo', '--data-dir', path, '--listen-port', '0', '--node-red-port', port]);

    const wrong = await demoOn('http');
    assert.deepEqual([wrong.status, wrong.stdout], [2, '']);
    assert.match(wrong.stderr, /--node-red-port must be a number/);
    const taken = await demoOn(String(holder.address().port));
    assert.deepEqual([taken.status, taken.stdout], [2, '']);
    assert.match(taken.stderr, /the port is taken. Give another --node-red-port/);
  });

  describe('with --reader', () => {
    needsPrograms('socat');

    it('hears a tag through the serial driver, simulates nothing, and writes nothing', async () => {
      const field = new SimField();
      const pty = await ptyFor(new SimPn532(field, { clock: systemClock }).open);
      await using({ stop: pty.close });
      const demo = await watched(using(startDemo({ args: ['--reader', pty.path] })));

      const tag = field.place(new SimTag({ chip: 'NTAG213' }));
      assert.equal((await until(() => demo.shown('What was tapped')[0])).uid, tag.uidHex);
      const [{ simulators, detectors }] = (await demo.api('ntag2mqtt/sidebar')).data.connections;
      assert.deepEqual([simulators, detectors], [[], []]);
      await demo.stop();
      assert.deepEqual(tag.writes, []);
    });
  });

  describe('with a broker that asks for a client certificate', () => {
    needsPrograms('mosquitto', 'openssl');

    it('takes the flows there too', async () => {
      const { ca, server, client } = makeCertificates((await using(scratchFolder())).path);
      const tls = [
        `cafile ${ca}`,
        `certfile ${server.cert}`,
        `keyfile ${server.key}`,
        'require_certificate true',
      ];
      const { port } = await using(startMosquitto({ config: ['allow_anonymous true', ...tls] }));
      const mqtt = { url: `mqtts://127.0.0.1:${port}`, tls: { ca, ...client } };
      const demo = await watched(
        using(startDemo({ env: { NTAG2MQTT_CONFIG_JSON: JSON.stringify({ mqtt }) } })),
      );
      await demo.inject('ntag-ex1-click');
      assert.equal(await until(() => demo.shown('Lamp')[0]), 'on');
    });
  });

  describe('in a network of its own, where the usual ports are free', () => {
    const alone = ['--map-root-user', '--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
    needsPrograms('unshare', 'nsenter', 'ip');
    before(async function () {
      await run('unshare', [...alone, 'true']).catch(() =>
        missing(this, 'The right to make a network namespace'),
      );
    });

    it('takes them, and a second demo picks others and says so', async () => {
      const first = await using(startDemo({ ports: [], wrapper: ['unshare', ...alone] }));
      assert.deepEqual([first.url, first.brokerUrl], ['http://127.0.0.1:1880/', 'mqtt://127.0.0.1:1883']);

      const beside = [
        'nsenter',
        `--target=${first.process.pid}`,
        '--user',
        '--net',
        '--preserve-credentials',
      ];
      const second = await using(startDemo({ ports: [], wrapper: beside }));
      assert.match(
        second.output.stdout,
        /http:\/\/127\.0\.0\.1:(?!1880\/)\d+\/ +\(its usual port is taken\)/,
      );
      assert.match(second.output.stdout, /mqtt:\/\/127\.0\.0\.1:(?!1883 )\d+ +\(its usual port is taken\)/);
    });
  });
});
