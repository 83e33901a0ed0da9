import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { join } from 'node:path';
import { parse } from 'yaml';
import { root } from '../../scripts/outputs.js';
import { launch } from '../support/daemon.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { manifest, run } from '../support/package.js';
import { freePort, scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const yaml = (path) => parse(readFileSync(join(root, path), 'utf8'));
const addon = yaml('addon/config.yaml');
const [TOKEN, PASSWORD, PROXY] = ['sample-token', 'sample-${password}', '127.0.0.2'];

/** Answers as the Supervisor's API does. Without a `service`, no broker add-on is running. */
async function mockSupervisor(service) {
  const server = createServer(({ url, headers }, response) => {
    const status =
      headers.authorization !== `Bearer ${TOKEN}` ? 401 : url === '/services/mqtt' && service ? 200 : 400;
    response
      .writeHead(status)
      .end(JSON.stringify(status === 200 ? { result: 'ok', data: service } : { result: 'error' }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    stop: () => server.close().closeAllConnections(),
  };
}

describe('the Home Assistant add-on', function () {
  this.timeout(60_000);
  needsPrograms('mosquitto', 'mosquitto_passwd');
  const own = stopsAfter();

  async function start(options, service) {
    const { path } = await own(scratchFolder());
    writeFileSync(join(path, 'options.json'), JSON.stringify({ ...addon.options, ...options }));
    const [supervisor, port] = [await own(mockSupervisor(service)), await freePort()];
    const places = {
      options: join(path, 'options.json'),
      'data-dir': join(path, 'data'),
      supervisor: supervisor.url,
      web: `127.0.0.1:${port}`,
      'ingress-proxy': PROXY,
    };
    const args = Object.entries(places).map(([name, value]) => `--${name}=${value}`);
    const running = launch(['addon', ...args], { env: { SUPERVISOR_TOKEN: TOKEN }, ipc: true });
    return own({ ...running, port, stop: () => (running.child.kill(), running.exited) });
  }

  it("has the package's version, and a label for each option", () => {
    assert.equal(addon.version, manifest.version);
    assert.deepEqual(
      Object.keys(yaml('addon/translations/en.yaml').configuration),
      Object.keys(addon.schema),
    );
    assert.ok(yaml('repository.yaml').name);
  });

  it('finds the broker by itself, announces its reader, and shows the page to the ingress proxy alone', async () => {
    const passwords = join((await own(scratchFolder())).path, 'passwords');
    await run('mosquitto_passwd', ['-b', '-c', passwords, 'addons', PASSWORD]);
    const broker = await own(startMosquitto({ config: [`password_file ${passwords}`] }));
    const login = { username: 'addons', password: PASSWORD };
    const options = {
      more_readers: [{ name: 'door', url: 'sim:' }],
      secret: 'sample-secret',
      auto_key: true,
      read_only: true,
    };
    const { child, exited, output, port } = await start(options, {
      host: '127.0.0.1',
      port: broker.port,
      ssl: false,
      ...login,
    });
    await Promise.race([once(child, 'message'), exited.then(({ stderr }) => assert.fail(stderr))]);

    const mqtt = await own(connectTo(broker.url, login));
    const { readOnly, autoKey } = await mqtt.state('ntag2mqtt/nfc/reader/door');
    assert.deepEqual([readOnly, autoKey], [true, 'site']);
    await mqtt.send('ntag2mqtt/nfc/sim/door', { op: 'place' });
    await mqtt.first('ntag2mqtt/nfc/reader/door/scan');
    await until(() => mqtt.messages.some(({ topic }) => topic.startsWith('homeassistant/device/')));

    const statusFor = async (localAddress) => {
      const [response] = await once(
        get({
          host: '127.0.0.1',
          port,
          localAddress,
          agent: false,
          headers: { host: 'homeassistant.example:8123' },
        }),
        'response',
      );
      return response.resume().statusCode;
    };
    assert.deepEqual([await statusFor(PROXY), await statusFor('127.0.0.1')], [200, 403]);
    assert.doesNotMatch(output.stderr, /sample-/);
  });

  it('says in the words of its options what is missing', async () => {
    const more_readers = [{ name: 'door', url: 'sim:' }];
    for (const [options, message] of [
      [{}, /pick a port as "Reader"/],
      [{ more_readers }, /Start the Mosquitto broker add-on/],
      [{ more_readers, auto_key: true }, /needs a "Secret for protected tags"/],
    ]) {
      const { status, stderr } = await (await start(options)).exited;
      assert.match(stderr, message);
      assert.equal(status, 2);
    }
  });
});
