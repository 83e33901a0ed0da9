import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, READER, startHall } from '../support/hall.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

/** MQTT 3.1.1 lets a broker close the connection of a client that publishes where it may not (3.3.5-2). */
async function startBrokerThatForbids(forbidden) {
  let hangUps = 0;
  const aedes = await Aedes.createBroker({
    authorizePublish(_, { topic }, done) {
      if (topic === forbidden) hangUps++;
      done(topic === forbidden ? new Error('forbidden') : null);
    },
  });
  const server = createServer(aedes.handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `mqtt://127.0.0.1:${server.address().port}`,
    hangUps: () => hangUps,
    stop: () => new Promise((resolve) => aedes.close(() => server.close(resolve))),
  };
}

describe('a broker that hangs up on a forbidden topic', () => {
  const using = stopsAfter();

  it('is not sent the answer to a misaddressed command for ever', async () => {
    const broker = await using(startBrokerThatForbids(`${BRIDGE}/reader/mian/result`));
    const { daemon, mqtt } = await startHall(using, { mqtt: { url: broker.url } });
    await mqtt.publish(`${BRIDGE}/reader/mian/command`, { op: 'info' });
    await until(() => daemon.log().match(/Connected to the broker/g).length >= 3, 'a third connection');

    await until(async () => {
      await mqtt.publish(`${READER}/command`, { id: 'next', op: 'info', timeout: 0 });
      return mqtt.on(`${READER}/result`).length > 0;
    }, 'the next result');
    assert.equal(broker.hangUps(), 2);
  }).timeout(30_000);

  it('at the login is blamed on a dot in the name, not on TLS', async () => {
    const server = createServer((socket) =>
      socket.on('error', () => undefined).once('data', () => socket.end()),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await using({ stop: () => server.close() });
    const mqtt = { url: `mqtt://127.0.0.1:${server.address().port}` };
    const daemon = await using(
      startDaemonProcess({ config: { name: 'pi.lan', mqtt, readers: { main: { url: 'sim:' } } } }),
    );
    await until(() => /pi\.lan.{0,2} has a dot/.test(daemon.log()));
    assert.doesNotMatch(daemon.log(), /TLS/);
  });
});
