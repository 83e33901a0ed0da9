import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { makeCertificates } from '../support/certificates.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { startNodeRed } from '../support/node-red.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { useFlows } from './flows.js';
import { Site } from './site.js';

describe('a bridge on Mosquitto', function () {
  this.timeout(120_000);
  needsPrograms('mosquitto', 'mosquitto_passwd', 'openssl');
  const flows = useFlows();
  const using = stopsAfter();
  const bridge = (more) => ({ id: 'bridge', type: 'ntag-bridge', ...more });
  const listener = (more) => ({ id: 'in', type: 'ntag-in', ...more });
  const startSite = (name, { url }) => using(new Site().start({ name, mqtt: { url } }));

  it('hears all bridges at once, or one, and answers each tap where it was made', async () => {
    const broker = await using(startMosquitto());
    const sites = await Promise.all(['hall', 'gate'].map((name) => startSite(name, broker)));
    await flows.start([
      ...[bridge({ broker: broker.url }), bridge({ id: 'one', broker: broker.url, bridge: 'gate' })],
      ...[listener({ wires: [['read']] }), listener({ id: 'gate', bridge: 'one' })],
      { id: 'read', type: 'ntag-read' },
    ]);
    for (const id of ['in', 'gate']) await flows.status(id, /ready/);
    for (const site of sites) {
      const uid = await site.place();
      assert.deepEqual((await flows.next('read')).ntag, {
        bridge: site.name,
        reader: 'main',
        uid,
        chip: 'NTAG213',
      });
    }
    assert.equal((await flows.next('gate')).ntag.bridge, 'gate');
  });

  it('splits the taps between two Node-RED instances in a share group', async () => {
    const broker = await using(startMosquitto());
    const shared = bridge({ broker: broker.url, shareGroup: 'workers' });
    const placed = { z: 'tab', x: 0, y: 0 };
    const debug = { id: 'debug', type: 'debug', ...placed, active: true, wires: [] };
    const second = [
      { id: 'tab', type: 'tab' },
      shared,
      debug,
      listener({ ...placed, bridge: 'bridge', output: 'uid', wires: [['debug']] }),
    ];
    const [site, red] = await Promise.all([
      startSite('hall', broker),
      using(startNodeRed({ flows: second })),
    ]);
    await flows.start([shared, listener({ output: 'uid' })]);
    await flows.status('in', /ready/);
    await until(() => red.statuses.get('in')?.text === 'ready');

    // Mosquitto takes turns by message, and each tap is two, so one extra arrival shifts the turn.
    const uids = [await site.tap(), await site.tap(), await site.place()];
    uids.push(await site.tap(), await site.tap());
    const shares = () => [flows.sent('in').map(({ payload }) => payload), red.shown('debug')];
    await until(() => shares().flat().length >= uids.length);
    assert.deepEqual(shares().flat().sort(), uids.sort());
    assert.ok(shares().every((share) => share.length > 0));
  });

  it('says so when the embedded broker is asked for a share group', async () => {
    const site = await using(new Site().start());
    await flows.start([site.bridgeNode({ shareGroup: 'workers' }), listener()]);
    await flows.status('in', /^offline: The broker refuses the share group/);
  });

  it('goes offline with the broker or the bridge, and comes back', async () => {
    const broker = await using(startMosquitto());
    const site = await startSite('hall', broker);
    await flows.start([bridge({ broker: broker.url }), listener(), { id: 'read', type: 'ntag-read' }]);
    await flows.status('in', /ready/);
    await broker.halt();
    await flows.status('in', /^offline/);
    assert.equal((await flows.ask('read')).error.code, 'READER_OFFLINE');
    await broker.resume();
    await flows.status('read', /ready/);
    await site.daemon.kill();
    await flows.status('in', /^offline: bridge hall is down$/);
  });

  it('logs in over TLS with a private CA and a client certificate, and says what is wrong otherwise', async () => {
    const { path } = await using(scratchFolder());
    const { ca, server, client } = makeCertificates(path);
    const passwords = join(path, 'passwords');
    execFileSync('mosquitto_passwd', ['-c', '-b', passwords, 'flows', 'test-login'], { stdio: 'pipe' });
    const tlsLines = [
      `cafile ${ca}`,
      `certfile ${server.cert}`,
      `keyfile ${server.key}`,
      'require_certificate true',
    ];
    const { port } = await using(startMosquitto({ config: [...tlsLines, `password_file ${passwords}`] }));

    const tls = (id, more) => ({ id, type: 'tls-config', ...client, ca, verifyservercert: true, ...more });
    const attempt = (id, settings, password, more) => [
      bridge({
        id: `to-${id}`,
        broker: `127.0.0.1:${port}`,
        tls: settings,
        credentials: { username: 'flows', password },
        ...more,
      }),
      listener({ id, bridge: `to-${id}` }),
    ];
    await flows.start([
      ...[tls('trusted'), tls('stranger', { ca: '' })],
      ...attempt('right', 'trusted', 'test-login'),
      ...attempt('password', 'trusted', 'wrong-login'),
      ...attempt('ca', 'stranger', 'test-login'),
      ...attempt('local', 'trusted', 'test-login', { mode: 'local', ownBroker: true, baseTopic: 'own' }),
    ]);
    await flows.status('local', /^ready/);
    await flows.status('right', /^offline: no reader found$/);
    await until(
      () => /refused the login/.test(flows.log()) && /certificate is not trusted/.test(flows.log()),
    );
    assert.doesNotMatch(flows.log(), /(test|wrong)-login/);
  });

  it('asks for the server name and the ALPN protocol of its TLS settings, and so does its daemon', async () => {
    const { server: files } = makeCertificates((await using(scratchFolder())).path);
    const hellos = new Map();
    const options = {
      cert: readFileSync(files.cert),
      key: readFileSync(files.key),
      ALPNProtocols: ['x-mqtt'],
    };
    const server = createServer(options, (socket) => {
      socket.on('error', () => socket.destroy());
      socket.once('data', (connect) => {
        hellos.set(/porch(-daemon)?/.exec(connect)?.[0], `${socket.servername} ${socket.alpnProtocol}`);
        socket.destroy();
      });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await using({ stop: () => server.close() });
    const tls = { cert: '', key: '', ca: '', servername: 'broker.example', alpnprotocol: 'x-mqtt' };
    const broker = `127.0.0.1:${server.address().port}`;
    await flows.start([
      { id: 'tls', type: 'tls-config', ...tls, verifyservercert: false },
      bridge({ mode: 'local', ownBroker: true, broker, tls: 'tls', clientId: 'porch' }),
    ]);
    await until(() => hellos.has('porch') && hellos.has('porch-daemon'), 'both clients', 60_000);
    for (const id of ['porch', 'porch-daemon']) assert.equal(hellos.get(id), 'broker.example x-mqtt');
  });

  it('gets the taps that were made while Node-RED was down, marked as delayed', async () => {
    const broker = await using(startMosquitto());
    const site = await startSite('hall', broker);
    const nodes = [
      bridge({ broker: broker.url, clientId: 'flows', persistent: true }),
      listener({ id: 'door' }),
      listener({ id: 'log', delayed: true }),
    ];
    await flows.start(nodes);
    await flows.status('log', /ready/);
    await flows.stop();
    const missed = await site.tap();
    await flows.start(nodes);
    const { payload } = await flows.next('log');
    assert.deepEqual([payload.uid, payload.delayed], [missed, true]);
    await until(() => flows.node('bridge').bridge.connected);
    const live = await site.tap();
    assert.equal((await flows.next('door')).topic, live);
  });

  it("serves flows, Home Assistant and other clients from one local reader, on the user's broker", async () => {
    const broker = await using(startMosquitto());
    const other = await using(connectTo(broker.url));
    const local = { mode: 'local', broker: broker.url, bridgeName: 'porch', homeAssistant: true };
    await flows.start([bridge(local), listener()]);
    await flows.status('in', /ready/);
    assert.deepEqual(other.messages, []);

    await flows.redeploy([bridge({ ...local, ownBroker: true }), listener()]);
    await flows.status('in', /ready/);
    const { uid } = await other.send('ntag2mqtt/porch/sim/main', { op: 'tap' });
    assert.deepEqual((await flows.next('in')).ntag, {
      bridge: 'porch',
      reader: 'main',
      uid,
      chip: 'NTAG213',
    });
    await other.first('ntag2mqtt/porch/reader/main/scan');
    assert.ok(other.messages.some(({ topic }) => /^homeassistant\/.*\/config$/.test(topic)));
  });
});
