import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { mock } from 'node:test';
import { createServer } from 'node:tls';
import * as library from 'ntag2mqtt';
import { parseBrokerUrl, redactUrl } from '#daemon/client/connection.js';
import { makeCertificates } from '../support/certificates.js';
import { startMosquitto } from '../support/mosquitto.js';
import { needsPrograms } from '../support/outside.js';
import { freePort, scratchFolder } from '../support/scratch.js';
import { useBroker } from './broker-rig.js';

describe('Client: the connection', () => {
  needsPrograms('mosquitto_passwd', 'openssl');
  const rig = useBroker();
  afterEach(() => mock.restoreAll());

  it('exports only what is promised', () => {
    assert.deepEqual(Object.keys(library), ['Client', 'NtagError']);
  });

  it('turns Nagle off at every connect', async () => {
    const setNoDelay = mock.method(Socket.prototype, 'setNoDelay');
    await rig.peer.stop();
    const client = await rig.connect();
    await Promise.all([once(client, 'offline'), rig.broker.halt()]);
    await Promise.all([once(client, 'connect'), rig.broker.resume()]);
    const sockets = setNoDelay.mock.calls.filter((call) => call.arguments[0]).map((call) => call.this);
    assert.equal(new Set(sockets).size, 2);
  });

  it('says why a broker cannot be reached, and connects when it appears', async () => {
    const port = await freePort();
    const client = await rig.create({ url: `127.0.0.1:${port}` });
    await assert.rejects(client.ready(), { code: 'READER_OFFLINE', message: /nothing listens there/ });
    await Promise.all([once(client, 'connect'), rig.own(startMosquitto({ port }))]);
    await client.ready();
  });

  it('logs in from the URL or the options, and never repeats the password', async () => {
    const file = join((await rig.own(scratchFolder())).path, 'users');
    execFileSync('mosquitto_passwd', ['-c', '-b', file, 'nfc', 'p@ss/word']);
    const { port } = await rig.own(startMosquitto({ config: [`password_file ${file}`] }));
    await rig.connect({ url: `mqtt://nfc:p%40ss%2Fword@127.0.0.1:${port}` });
    await rig.connect({ url: `mqtt://127.0.0.1:${port}`, username: 'nfc', password: 'p@ss/word' });
    await assert.rejects(rig.connect({ url: `mqtt://nfc:hunter2@127.0.0.1:${port}` }), {
      message: `Cannot use the broker at mqtt://127.0.0.1:${port}: it refused the login. Check the user name and password.`,
    });
  });

  for (const scheme of ['mqtts', 'wss']) {
    it(`offers the TLS server name and ALPN over ${scheme}`, async () => {
      const { ca, server: files } = makeCertificates((await rig.own(scratchFolder())).path);
      const server = createServer({
        cert: readFileSync(files.cert),
        key: readFileSync(files.key),
        ALPNProtocols: ['x-mqtt'],
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      await rig.own({ stop: () => server.close() });
      const tls = { ca: readFileSync(ca), servername: 'broker.local', ALPNProtocols: ['x-mqtt'] };
      await rig.create({ url: `${scheme}://127.0.0.1:${server.address().port}`, tls });
      const [socket] = await once(server, 'secureConnection');
      assert.deepEqual([socket.servername, socket.alpnProtocol], ['broker.local', 'x-mqtt']);
      socket.destroy();
    });
  }

  it('keeps credentials out of the error for a broken URL', () => {
    for (const url of [
      'http://nfc:hunter2@host',
      'mqtt://nfc:hunter2/x@host',
      'mqtt://nfc:12/hunter2@host',
      'mqtt://nfc:12?hunter2@host',
    ]) {
      assert.throws(
        () => parseBrokerUrl(url),
        ({ code, message }) => code === 'BAD_REQUEST' && !message.includes('hunter2'),
      );
    }
    assert.equal(redactUrl('wss://nfc:a@b@host/mqtt?token=hunter2'), 'wss://host/mqtt');
  });

  it('refuses names that would be wildcards, and a persistent session without an id', () => {
    for (const options of [
      { bridge: '#' },
      { shareGroup: 'a/b' },
      { baseTopic: 'home/+' },
      { persistent: true },
    ]) {
      assert.throws(() => new library.Client({ url: rig.broker.url, ...options }), { code: 'BAD_REQUEST' });
    }
  });
});
