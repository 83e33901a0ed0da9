import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { portOpener } from '#daemon/link/open.js';
import { explainSerialFailure } from '#daemon/link/serial.js';
import { parseDeviceUrl } from '#daemon/link/url.js';
import { needsPrograms } from '../support/outside.js';
import { ptyTo } from '../support/pty.js';
import { freePort, scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const EVERY_BYTE = Array.from({ length: 256 }, (_, byte) => byte);

describe('ports', () => {
  needsPrograms('socat');
  const stopLater = stopsAfter();

  async function open(url) {
    const heard = [];
    const losses = [];
    const listener = { data: (bytes) => heard.push(...bytes), lost: (reason) => losses.push(reason) };
    const port = await portOpener(parseDeviceUrl(url))(listener);
    return stopLater({ port, heard, losses, stop: () => port.close() });
  }

  const refuses = (url, message) => assert.rejects(open(url), { code: 'READER_OFFLINE', message });

  /** A device that sends back what it gets. */
  async function echo(kind) {
    const server = createServer((socket) => socket.on('error', () => undefined).pipe(socket));
    const connected = once(server, 'connection');
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address();
    await stopLater({ stop: () => server.close() });
    if (kind === 'TCP')
      return { url: `tcp://127.0.0.1:${port}`, unplug: async () => (await connected)[0].destroy() };
    const pty = await ptyTo(port);
    return stopLater({ url: pty.path, unplug: pty.unplug, stop: pty.close });
  }

  for (const kind of ['TCP', 'serial']) {
    it(`carry every byte in order over ${kind}, and report no loss when closed`, async () => {
      const { port, heard, losses } = await open((await echo(kind)).url);
      for (const byte of EVERY_BYTE) port.write(Uint8Array.of(byte));
      await until(() => heard.length === 256);
      await port.close();
      port.write(Uint8Array.of(1));
      await port.close();
      assert.deepEqual([heard, losses], [EVERY_BYTE, []]);
    });

    it(`keep the order of more bytes than a ${kind} port takes at once`, async () => {
      const { port, heard } = await open((await echo(kind)).url);
      const chunks = EVERY_BYTE.map((byte) => new Uint8Array(1000).fill(byte));
      for (const chunk of chunks) port.write(chunk);
      await until(() => heard.length === 256_000);
      assert.ok(Buffer.from(heard).equals(Buffer.concat(chunks)));
    });

    it(`report once that a ${kind} device has gone`, async () => {
      const device = await echo(kind);
      const { port, losses } = await open(device.url);
      await device.unplug();
      await until(() => losses.length > 0);
      port.write(Uint8Array.of(1));
      await port.close();
      assert.equal(losses.length, 1);
    });
  }

  it('hear a serial device while a write waits for it, and then finish the write', async () => {
    const server = createServer({ pauseOnConnect: true });
    const connected = once(server, 'connection');
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const pty = await ptyTo(server.address().port);
    const [device] = await connected;
    device.on('error', () => undefined);
    await stopLater({ stop: () => pty.close().then(() => server.close()) });
    const { port, heard } = await open(pty.path);

    // More than the pty and the sockets behind it hold.
    const size = 12_000_000;
    port.write(new Uint8Array(size));
    for (let count = 1; count <= 100; count++) {
      device.write(Uint8Array.of(count));
      await until(() => heard.length === count);
    }
    let received = 0;
    device.on('data', (bytes) => (received += bytes.length)).resume();
    await until(() => received === size, 'the rest of the write', 50_000);
  }).timeout(60_000);

  it('say why they cannot be opened', async () => {
    const folder = await stopLater(scratchFolder());
    const file = join(folder.path, 'file');
    await refuses(file, /There is no serial port/);
    writeFileSync(file, '');
    await refuses(file, /is not a serial port/);
    await refuses(`tcp://127.0.0.1:${await freePort()}`, /nothing listens on that port/);
    const { url } = await echo('serial');
    await open(url);
    await refuses(url, /in use by another program/);
  });
});

describe("Windows's error 31", () => {
  it('points to the CH340 driver', () => {
    const message = 'Open (SetCommState): Unknown error code 31';
    assert.match(explainSerialFailure('COM3', message), /CH340.*version 3\.5/);
    assert.doesNotMatch(explainSerialFailure('COM3', `${message}7`), /CH340/);
  });
});
