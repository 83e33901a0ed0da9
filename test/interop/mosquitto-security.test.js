import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'ntag2mqtt';
import { makeCertificates } from '../support/certificates.js';
import { runCli, startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, place, READER, SIM } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { freePort, scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const example = (name) => new URL(`../../examples/${name}`, import.meta.url);
const login = (username) => ({ username, password: `${username}-secret` });

describe('a Mosquitto set up from the sample files', () => {
  needsPrograms('mosquitto', 'mosquitto_passwd', 'openssl');
  const usingForAll = stopsAfter(after);
  const using = stopsAfter();
  const ports = {};
  let broker, certificates, flows, folder;

  before(async () => {
    const { path } = await usingForAll(scratchFolder());
    certificates = makeCertificates(path);
    copyFileSync(example('mosquitto.acl'), join(path, 'mosquitto.acl'));
    const users = ['hall', 'dashboard', 'node-red', 'home-assistant', 'shed', 'zigbee'].map(login);
    writeFileSync(
      join(path, 'passwords'),
      users.map(({ username, password }) => `${username}:${password}\n`).join(''),
    );
    execFileSync('mosquitto_passwd', ['-U', join(path, 'passwords')], { stdio: 'pipe' });

    for (const name of ['local', 'tls', 'mutual', 'ws', 'wss']) ports[name] = await freePort();
    const sample = readFileSync(example('mosquitto.conf'), 'utf8').replaceAll('/etc/mosquitto', path);
    const [, tls] = sample.split('listener 8883');
    const listener = (name, ...lines) => [`listener ${ports[name]} 127.0.0.1`, ...lines];
    // Without this, Mosquitto's WebSocket library ignores the address and listens on IPv6.
    const webSockets = 'protocol websockets\nsocket_domain ipv4';
    const config = [
      sample.replace('listener 1883 localhost', listener('local')).replace('listener 8883', listener('tls')),
      ...listener('mutual', tls, 'require_certificate true', 'use_identity_as_username true'),
      ...listener('ws', webSockets, tls.replace(/^(ca|cert|key)file.*$/gm, '')),
      ...listener('wss', webSockets, tls),
    ];
    broker = await usingForAll(startMosquitto({ config, port: ports.local, ownListener: true }));
    folder = path;
  });

  beforeEach(async () => (flows = await using(connectTo(broker.url, login('node-red')))));

  const url = (scheme, name) => `${scheme}://127.0.0.1:${ports[name]}`;
  const start = (mqtt, more) =>
    using(startDaemonProcess({ config: { mqtt, readers: { main: { url: 'sim:' } }, ...more } }));

  const ways = {
    'TLS with a private CA': ({ ca }) => ({ url: url('mqtts', 'tls'), tls: { ca }, ...login('hall') }),
    'a client certificate': ({ ca, client }) => ({ url: url('mqtts', 'mutual'), tls: { ca, ...client } }),
    'TLS under another server name': ({ ca }) => ({
      url: url('mqtts', 'tls'),
      tls: { ca, serverName: 'broker.local' },
      ...login('hall'),
    }),
    WebSockets: () => ({ url: url('ws', 'ws').replace('//', '//hall:hall-secret@') }),
    'secure WebSockets and MQTT 5': ({ ca }) => ({
      url: url('wss', 'wss'),
      tls: { ca },
      version: 5,
      ...login('hall'),
    }),
  };
  for (const [way, settings] of Object.entries(ways)) {
    it(`takes the daemon by ${way}`, async () => {
      const daemon = await start(settings(certificates));
      await flows.state(READER);
      await place(flows);
      assert.equal((await flows.send(READER, { op: 'read' })).ok, true);
      assert.doesNotMatch(daemon.log() + daemon.brokerUrl, /secret|refused/);
    });
  }

  const failures = {
    'an unknown CA': () => [{ url: url('mqtts', 'tls'), ...login('hall') }, /certificate is not trusted/],
    'a missing client certificate': ({ ca }) => [
      { url: url('mqtts', 'mutual'), tls: { ca } },
      /Cannot use the broker/,
    ],
    'a wrong server name': ({ ca }) => [
      { url: url('mqtts', 'tls'), tls: { ca, serverName: 'other.local' }, ...login('hall') },
      /for another name/,
    ],
    'no login from another machine': ({ ca }) => [
      { url: url('mqtts', 'tls'), tls: { ca } },
      /refused the login/,
    ],
    'a wrong password': () => [{ url: broker.url, username: 'hall', password: 'wrong' }, /refused the login/],
  };
  for (const [failure, settings] of Object.entries(failures)) {
    it(`keeps the daemon out for ${failure}, which says why and keeps running`, async () => {
      const [mqtt, reason] = settings(certificates);
      const daemon = await start(mqtt);
      await until(() => reason.test(daemon.log()), `${reason} in ${daemon.log()}`);
      assert.doesNotMatch(daemon.log(), /Connected/);
      assert.equal((await daemon.stop()).status, 0);
    });
  }

  it('takes the daemon with the sample config, and doctor agrees', async () => {
    const sample = readFileSync(example('config.yaml'), 'utf8');
    const config = join(folder, 'config.yaml');
    writeFileSync(
      config,
      sample.replace('broker.local:8883', `127.0.0.1:${ports.tls}`).replace('/dev/nfc-door', "'sim:'"),
    );
    writeFileSync(join(folder, 'mqtt-password'), 'hall-secret\n');
    const daemon = await using(startDaemonProcess({ args: ['--config', config] }));
    await flows.state(`${BRIDGE}/reader/door`);
    const { stdout } = await runCli(['doctor', '--config', config, '--data-dir', folder]);
    assert.match(stdout, /passes on this bridge's messages/);
    assert.doesNotMatch(daemon.log(), /refused|does not pass/);
  });

  it("leaves the broker's other clients their topics, and gives them none of ours", async () => {
    const others = [await using(connectTo(broker.url)), await using(connectTo(broker.url, login('zigbee')))];
    await start({ url: broker.url, ...login('hall') });
    await flows.state(READER);
    for (const other of others)
      await other.publish(`${READER}/command`, { id: 'no', op: 'info', timeout: 0 });
    await flows.send(READER, { op: 'info', timeout: 0 });
    for (const other of others) await other.publish('zigbee2mqtt/lamp', 'on');
    await until(() => others.every((other) => other.on('zigbee2mqtt/lamp').length === 2));
    assert.equal(flows.on(`${READER}/result`).length, 1);
    assert.deepEqual(
      others.flatMap(({ messages }) => messages.filter(({ topic }) => topic.startsWith('ntag2mqtt/'))),
      [],
    );
  });

  it('says so, in the log and in doctor, when all its topics are denied without a word', async () => {
    const mqtt = { url: broker.url, ...login('zigbee') };
    const daemon = await start(mqtt);
    const env = { NTAG2MQTT_CONFIG_JSON: JSON.stringify({ name: 'hall', dataDir: folder, mqtt }) };
    const { status, stdout } = await runCli(['doctor'], { env });
    assert.match(stdout, /does not pass on ntag2mqtt\/hall\/probe.*ACL/s);
    assert.equal(status, 1);
    await until(() => /"error".*does not pass on ntag2mqtt\/hall\/status/.test(daemon.log()));
  });

  it("lets a follower read a bridge's list, and not change it", async () => {
    await start({ url: broker.url, ...login('hall') });
    await start({ url: broker.url, ...login('shed') }, { name: 'shed', tags: { from: 'hall' } });
    const shed = await using(connectTo(broker.url, login('shed')));
    await shed.publish(`${BRIDGE}/tags/command`, { op: 'set', uid: '04AAAAAAAAAA80' });
    await shed.publish(`${BRIDGE}/tags/copy/0`, 'forged');
    await flows.send(`${BRIDGE}/tags`, { op: 'set', uid: '04BBBBBBBBBB80', name: 'Ada' });
    await flows.first('ntag2mqtt/shed/tags/status', ({ count }) => count === 1);
    const { tags } = (await flows.send('ntag2mqtt/shed/tags', { op: 'list' })).data;
    assert.deepEqual(
      tags.map(({ name }) => name),
      ['Ada'],
    );
    assert.ok(!shed.on(`${BRIDGE}/tags/copy/0`).includes('forged'));
  });

  it('keeps taps for a persistent client that is away', async () => {
    await start({ url: broker.url, ...login('hall') });
    await flows.state(READER);
    const options = { url: broker.url, ...login('dashboard'), clientId: 'wall', persistent: true };
    const first = new Client(options);
    await first.ready().finally(() => first.close());
    const { id } = await place(flows);
    const second = new Client(options);
    const [event] = await once(second, 'tag').finally(() => second.close());
    assert.deepEqual([event.id, event.delayed], [id, true]);
  });

  it('separates who may listen from who may command', async () => {
    await start({ url: broker.url, ...login('hall') }, { homeAssistant: { enabled: true } });
    const connect = (user) => using(connectTo(broker.url, login(user)));
    const [dashboard, homeAssistant] = [await connect('dashboard'), await connect('home-assistant')];
    await flows.state(READER);
    for (const stranger of [dashboard, homeAssistant])
      await stranger.publish(`${READER}/command`, { id: 'no', op: 'erase' });
    await flows.publish(`${READER}/event`, { event: 'forged' });
    await place(flows);
    await flows.send(READER, { id: 'yes', op: 'read' });
    await flows.send(SIM, { op: 'lift' });
    await dashboard.first(`${READER}/event`, ({ event }) => event === 'left');

    assert.deepEqual(
      flows.on(`${READER}/result`).map(({ id }) => id),
      ['yes'],
    );
    assert.deepEqual(
      dashboard.on(`${READER}/event`).map(({ event }) => event),
      ['arrived', 'left'],
    );
    assert.deepEqual(
      dashboard.messages.filter(({ topic }) => /command|result/.test(topic)),
      [],
    );
    assert.equal(await homeAssistant.first(`${READER}/scan`), '04-E1-41-12-4C-28-80');
    assert.ok(homeAssistant.messages.some(({ topic }) => topic.startsWith('homeassistant/device/')));
    await homeAssistant.state(BRIDGE);
  });
});
