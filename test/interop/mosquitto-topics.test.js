import assert from 'node:assert/strict';
import { startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, place, READER, SIM, startHall } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { startRelay } from '../support/relay.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const readers = { main: { url: 'sim:' } };

describe('the daemon on Mosquitto', () => {
  needsPrograms('mosquitto');
  const using = stopsAfter();
  let broker, url;

  beforeEach(async () => {
    broker = await using(startMosquitto());
    ({ url } = broker);
  });

  it('goes offline by its last will, and restarts at once after kill -9 without running old commands', async () => {
    const { path: dataDir } = await using(scratchFolder());
    const { daemon, mqtt } = await startHall(using, { mqtt: { url } }, { dataDir });
    await daemon.kill();
    await mqtt.state(BRIDGE, 'offline');
    await mqtt.publish(`${READER}/command`, { id: 'while-down', op: 'info', timeout: 0 });
    await mqtt.publish(`${READER}/command`, { id: 'retained', op: 'info', timeout: 0 }, { retain: true });

    const again = await startHall(using, { mqtt: { url } }, { dataDir });
    await mqtt.send(READER, { id: 'now', op: 'info', timeout: 0 });
    assert.deepEqual(
      mqtt.on(`${READER}/result`).map(({ id }) => id),
      ['now'],
    );
    await until(() => again.daemon.log().includes('A retained command is not run'));
  });

  it('logs in under the client id of its config', async () => {
    await startHall(using, { mqtt: { url, clientId: 'thing-7' } });
    assert.match(broker.log(), / as thing-7 /);
  });

  it('copies a result to an MQTT 5 response topic under reply/, and to no other', async () => {
    const config = { mqtt: { url, version: 5 } };
    const { mqtt } = await startHall(using, config, { clientOptions: { protocolVersion: 5 } });
    const correlationData = Buffer.from([1, 2, 0xff]);
    const ask = (responseTopic, command) =>
      mqtt.publish(`${READER}/command`, command, { properties: { responseTopic, correlationData } });
    await ask('door/open', { id: 'a', op: 'nonsense' });
    await ask('ntag2mqtt/reply/+', { id: 'b', op: 'nonsense' });
    await ask('ntag2mqtt/reply/me', { id: 'c', op: 'info', timeout: 0 });

    const copy = await mqtt.first('ntag2mqtt/reply/me');
    assert.deepEqual(copy, await mqtt.first(`${READER}/result`, ({ id }) => id === 'c'));
    assert.deepEqual(
      mqtt.messages.find(({ payload }) => payload === copy).properties.correlationData,
      correlationData,
    );
    assert.deepEqual(mqtt.on('door/open'), []);
  });

  it('answers each of more commands at once than its queue of results holds', async () => {
    const { mqtt } = await startHall(using, { mqtt: { url } });
    const ids = Array.from({ length: 12_000 }, (_, number) => `${number}`);
    await Promise.all(
      ids.map((id) => mqtt.publish(`${READER}/command`, { id, op: 'cancel', target: 'none' })),
    );
    await until(() => mqtt.on(`${READER}/result`).at(-1)?.id === ids.at(-1), 'the last result', 55_000);
    assert.equal(mqtt.on(`${READER}/result`).length, ids.length);
  }).timeout(60_000);

  it('publishes its statuses again on a broker that restarted empty', async () => {
    await startHall(using, { mqtt: { url } });
    await broker.halt('SIGKILL');
    await broker.resume();
    const mqtt = await using(connectTo(url));
    await Promise.all([BRIDGE, READER, SIM].map((topic) => mqtt.state(topic)));
    await place(mqtt);
  });

  it('refuses a second daemon with its name, and carries on', async () => {
    const { mqtt } = await startHall(using, { mqtt: { url } });
    await assert.rejects(
      startDaemonProcess({ config: { mqtt: { url }, readers: { other: { url: 'sim:' } } } }),
      {
        status: 2,
        stderr: /Another ntag2mqtt named "hall" is online on this broker/,
      },
    );
    await place(mqtt);
    assert.deepEqual(
      [...new Set(mqtt.on(`${BRIDGE}/status`).map(({ state, readers }) => `${state} ${readers}`))],
      ['online main'],
    );
  });

  it('leaves one of two daemons with one name that reach the broker together', async () => {
    await broker.halt();
    const start = () => using(startDaemonProcess({ config: { mqtt: { url }, readers } }));
    const twins = await Promise.all([start(), start()]);
    await broker.resume();
    const { status, stderr } = await Promise.race(twins.map(({ exited }) => exited));
    assert.equal(status, 2);
    assert.match(stderr, /Another ntag2mqtt named "hall"/);
    const mqtt = await using(connectTo(url));
    await mqtt.state(READER);
    await place(mqtt);
    assert.equal((await mqtt.state(BRIDGE)).state, 'online');
  });

  it('takes over from a daemon that lost its power, and outlives the late last will', async () => {
    const relay = await using(startRelay(broker.port));
    const { daemon: dead } = await startHall(using, { mqtt: { url: relay.url } });
    relay.cut();
    await dead.kill();

    const { mqtt } = await startHall(using, { mqtt: { url } });
    const { instance } = await mqtt.state(BRIDGE);
    await relay.stop();
    await mqtt.first(`${BRIDGE}/status`, ({ state }) => state === 'offline');
    assert.equal((await mqtt.state(BRIDGE)).instance, instance);
  });
});
