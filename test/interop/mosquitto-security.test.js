import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificates } from '../support/certificates.js';
import { startDaemonProcess } from '../support/daemon.js';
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
  let broker, certificates, flows;

  before(async () => {
    const { path } = await usingForAll(scratchFolder());
    certificates = makeCertificates(path);
    copyFileSync(example('mosquitto.acl'), join(path, 'mosquitto.acl'));
    const users = ['hall', 'dashboard', 'node-red', 'home-assistant'].map(login);
    writeFileSync(
      join(path, 'passwords'),
      users.map(({ username, password }) => `${username}:${password}\n`).join(''),
    );
    execFileSync('mosquitto_passwd', ['-U', join(path, 'passwords')], { stdio: 'pipe' });

    for (const name of ['tls', 'mutual', 'ws', 'wss']) ports[name] = await freePort();
    const sample = readFileSync(example('mosquitto.conf'), 'utf8').replaceAll('/etc/mosquitto', path);
    const [general, tls] = sample.split('listener 8883');
    const listener = (name, ...lines) => [`listener ${ports[name]} 127.0.0.1`, ...lines];
    // Without this, Mosquitto's WebSocket library ignores the address and listens on IPv6.
    const webSockets = 'protocol websockets\nsocket_domain ipv4';
    const config = [
      general,
      ...listener('tls', tls),
      ...listener('mutual', tls, 'require_certificate true', 'use_identity_as_username true'),
      ...listener('ws', webSockets),
      ...listener('wss', webSockets, tls),
    ];
    broker = await usingForAll(startMosquitto({ config }));
  });

  beforeEach(async () => (flows = await using(connectTo(broker.url, login('node-red')))));

  const url = (scheme, name) => `${scheme}://127.0.0.1:${ports[name]}`;
  const start = (mqtt, more) =>
    using(startDaemonProcess({ config: { mqtt, readers: { main: { url: 'sim:' } }, ...more } }));

  const ways = {
    'TLS with a private CA': ({ ca }) => ({ url: url('mqtts', 'tls'), tls: { ca }, ...login('hall') }),
    'a client certificate': ({ ca, client }) => ({ url: url('mqtts', 'mutual'), tls: { ca, ...client } }),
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
