import { once } from 'node:events';
import { createServer } from 'node:net';
import { startDaemonProcess } from '../../support/daemon.js';
import { startMosquitto } from '../../support/mosquitto.js';
import { connectTo } from '../../support/mqtt-client.js';
import { until } from '../../support/wait.js';

const BRIDGE = 'ntag2mqtt/hall';
const READER = `${BRIDGE}/reader/main`;
const PATIENCE = 60_000;

export async function floodDaemon(setting) {
  const broker = await startMosquitto();
  try {
    await withDaemon(setting, { mqtt: { url: broker.url } }, async (daemon) => {
      await sendHuge(daemon, 'Mosquitto');
      await sendPastLimits(daemon);
    });
  } finally {
    await broker.stop();
  }
  await withDaemon(setting, {}, (daemon) => sendHuge(daemon, 'the embedded broker'));
  await babble(setting);
}

async function withDaemon({ bytes, env, check }, config, use) {
  const daemon = await startDaemonProcess({ env, config: { readers: { main: { url: 'sim:' } }, ...config } });
  const client = await connectTo(daemon.brokerUrl, { filter: [`${BRIDGE}/+/+/status`, `${READER}/result`] });
  /** `isRefused` runs first, and the daemon must work afterwards. */
  const refuses = (what, isRefused) =>
    check(what, async () => {
      const refused = await isRefused();
      const works = (await client.send(READER, { op: 'cancel', target: 'none' })).ok;
      daemon.process.send('footprint');
      const [{ peak }] = await once(daemon.process, 'message');
      return { refused: refused && works, peak };
    });
  try {
    await client.state(READER);
    await use({ bytes, client, refuses });
  } finally {
    await client.stop();
    await daemon.stop();
  }
}

async function codeFor(client, id, payload) {
  await client.publish(`${READER}/command`, payload);
  const result = await until(
    () => client.on(`${READER}/result`).find((each) => each.id === id),
    id,
    PATIENCE,
  );
  return result.error?.code;
}

function sendHuge({ bytes, client, refuses }, broker) {
  const payload = Buffer.alloc(bytes, ' ');
  payload.write('{"id":"huge","op":"read","timeout":0}');
  return refuses(
    `a huge command by ${broker}`,
    async () => (await codeFor(client, 'huge', payload)) === 'BAD_REQUEST',
  );
}

async function sendPastLimits({ client, refuses }) {
  const commands = {
    'a command one byte too long': (id) => `{"id":"${id}","op":"read"}`.padEnd(64 * 1024 + 1),
    'a command of brackets': (id) =>
      `{"id":"${id}","op":"read","uid":${'['.repeat(30_000)}${']'.repeat(30_000)}}`,
    'a time-out over 24 hours': (id) => ({ id, op: 'read', timeout: 86_400_001 }),
  };
  for (const [what, make] of Object.entries(commands))
    await refuses(what, async () => (await codeFor(client, what, make(what))) === 'BAD_REQUEST');

  await refuses('3,000 waiting commands', async () => {
    const waiting = (id) => ({ id, op: 'read', uid: '04000000000000', timeout: 600_000 });
    await Promise.all(
      Array.from({ length: 2999 }, (_, n) => client.publish(`${READER}/command`, waiting(`w${n}`))),
    );
    await codeFor(client, 'last', waiting('last'));
    return client.on(`${READER}/result`).filter(({ error }) => error?.code === 'BUSY').length === 2000;
  });
}

/** A device that sends one line without end, as fast as the daemon takes it. */
async function startBabbler() {
  const noise = Buffer.alloc(16 * 1024, 'EDGE 0 1 ');
  const server = createServer((socket) => {
    const more = () => socket.write(noise, (error) => error ?? setImmediate(more));
    socket.on('error', () => undefined).resume();
    more();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `tcp://127.0.0.1:${server.address().port}`, stop: () => server.close() };
}

async function babble(setting) {
  const [reader, board] = [await startBabbler(), await startBabbler()];
  const readers = { main: { url: 'sim:' }, noisy: { url: reader.url } };
  await withDaemon(
    setting,
    { readers, fieldDetectors: { noisy: { url: board.url } } },
    ({ client, refuses }) => {
      const hasGivenUp = (kind) =>
        client
          .on(`${BRIDGE}/${kind}/noisy/status`)
          .some(({ error }) => error && !error.startsWith('Waiting'));
      const bothOffline = () => hasGivenUp('reader') && hasGivenUp('field');
      return refuses('an endless serial line', () =>
        until(bothOffline, 'both devices to be offline', PATIENCE),
      );
    },
  ).finally(() => [reader, board].forEach(({ stop }) => stop()));
}
