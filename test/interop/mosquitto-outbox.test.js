import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, READER } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { startRelay } from '../support/relay.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { startTcpReader } from '../support/tcp-reader.js';
import { until } from '../support/wait.js';

const [A, B] = ['04AAAAAAAAAA80', '04BBBBBBBBBB80'];
const summary = (events) => events.map(({ event, uid, delayed }) => [event, uid, delayed]);

describe('taps while Mosquitto is away', () => {
  needsPrograms('mosquitto');
  const using = stopsAfter();
  let broker, relay, reader, mqtt, dataDir;

  beforeEach(async () => {
    broker = await using(startMosquitto());
    relay = await using(startRelay(broker.port));
    reader = await using(startTcpReader());
    mqtt = await using(connectTo(broker.url));
    ({ path: dataDir } = await using(scratchFolder()));
  });

  function start(options) {
    const config = {
      mqtt: { url: relay.url, timeout: 1500 },
      readers: { main: { url: reader.url } },
      homeAssistant: { enabled: true },
      metrics: { port: 0 },
    };
    return using(startDaemonProcess({ config, dataDir, ...options }));
  }

  const outbox = () => join(dataDir, 'outbox');
  const onDisk = () =>
    existsSync(outbox()) ? readdirSync(outbox()).filter((name) => name.endsWith('.json')).length : 0;
  const events = (count) =>
    until(() => mqtt.on(`${READER}/event`).length >= count && mqtt.on(`${READER}/event`));

  /** The metrics are the one view into a daemon that has no broker. */
  async function untilMetric(daemon, pattern) {
    const url = await until(() => /http:[^"]+/.exec(daemon.log())?.[0]);
    await until(async () => pattern.test(await (await fetch(url)).text()), String(pattern));
  }

  it('survive kill -9 on a silently cut connection, and come late, in order, without a scan', async () => {
    const daemon = await start();
    await mqtt.state(READER);
    relay.cut();
    for (const [index, uid] of [A, B].entries()) {
      reader.place(uid);
      await until(() => onDisk() === 2 * index + 1);
      reader.lift();
      await until(() => onDisk() === 2 * index + 2);
    }
    await daemon.kill();
    const killed = new Date().toISOString();

    relay.mend();
    await start();
    const late = await events(4);
    assert.deepEqual(summary(late), [
      ['arrived', A, true],
      ['left', A, true],
      ['arrived', B, true],
      ['left', B, true],
    ]);
    assert.ok(late.every(({ time }) => time <= killed));
    assert.equal(new Set(late.map(({ id }) => id)).size, 4);
    await until(() => onDisk() === 0);
    assert.deepEqual(mqtt.on(`${READER}/scan`), []);
  });

  it('are delivered by the same daemon when the connection works again, and the next tap is fresh', async () => {
    await start();
    await mqtt.state(READER);
    relay.cut();
    reader.place(A);
    await until(() => onDisk() === 1);
    relay.mend();
    await events(1);
    reader.lift();
    assert.deepEqual(summary(await events(2)), [
      ['arrived', A, true],
      ['left', A, undefined],
    ]);
    await mqtt.state(BRIDGE);
    assert.deepEqual(mqtt.on(`${READER}/scan`), []);
  });

  it('wait when the broker is absent from the start, and over a clean stop', async () => {
    await broker.halt();
    const daemon = await start();
    await untilMetric(daemon, /^ntag2mqtt_device_online.* 1$/m);
    reader.place(A);
    await untilMetric(daemon, /^ntag2mqtt_outbox_events.* 1$/m);
    assert.equal((await daemon.kill('SIGTERM')).status, 0);
    assert.match(daemon.log(), /Cannot use the broker/);

    await broker.resume();
    mqtt = await using(connectTo(broker.url));
    await start();
    const [first] = await events(1);
    assert.deepEqual([first.event, first.uid, first.delayed], ['arrived', A, true]);
  });

  it('wait in memory when the disk takes nothing, and the status says so', async () => {
    // No file may grow beyond zero bytes. Unlike a file's mode, that holds for root too.
    const daemon = await start({ wrapper: ['sh', '-c', 'ulimit -f 0; exec "$@"', 'sh'] });
    await mqtt.state(READER);
    assert.match((await mqtt.state(BRIDGE)).storageError, /^Cannot write to /);
    relay.cut();
    reader.place(A);
    await untilMetric(daemon, /^ntag2mqtt_outbox_events.* 1$/m);
    await untilMetric(daemon, /^ntag2mqtt_storage_ok.* 0$/m);
    relay.mend();
    assert.deepEqual(summary(await events(1)), [['arrived', A, true]]);
    assert.equal(daemon.log().match(/Cannot write to/g).length, 1);
  });

  it('include the result of a command that ended meanwhile', async () => {
    await start();
    await mqtt.state(READER);
    await mqtt.publish(`${READER}/command`, { id: 'waits', op: 'info' });
    await mqtt.send(READER, { op: 'cancel', target: 'only to be sure that it has arrived' });
    relay.cut();
    reader.place(A);
    await until(() => onDisk() === 1);
    relay.mend();
    assert.equal((await mqtt.first(`${READER}/result`, ({ id }) => id === 'waits')).uid, A);
  });
});
