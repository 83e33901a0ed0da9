import assert from 'node:assert/strict';
import { startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, lift, place, READER, startHall, UID } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { startRelay } from '../support/relay.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { startTcpReader } from '../support/tcp-reader.js';
import { until } from '../support/wait.js';

const OTHER = '04AAAAAAAAAA80';
const records = [{ type: 'url', url: 'https://example.com/a/link/of/several/pages' }];
const read = async (mqtt) => (await mqtt.send(READER, { op: 'read' })).data.records;

describe('a command that comes again', () => {
  needsPrograms('mosquitto');
  const using = stopsAfter();

  describe('under its id', () => {
    let reader, mqtt, daemon, start;
    const write = { id: 'w', op: 'write', records };
    const showing = (...uids) => until(() => `${mqtt.on(`${READER}/status`).at(-1).tags}` === `${uids}`);
    const waits = () => until(() => mqtt.on(`${READER}/status`).at(-1).waiting === 1);

    async function swapFor(uid) {
      reader.lift();
      await showing();
      reader.place(uid);
      await showing(uid);
    }

    beforeEach(async () => {
      const { url } = await using(startMosquitto());
      const { path: dataDir } = await using(scratchFolder());
      reader = await using(startTcpReader());
      const config = { mqtt: { url }, readers: { main: { url: reader.url } } };
      start = async (options) => ({ daemon, mqtt } = await startHall(using, config, { dataDir, ...options }));
      await start();
    });

    it('gets its first result after kill -9, and leaves the next tag alone', async () => {
      await swapFor(UID);
      const first = await mqtt.send(READER, write);
      await daemon.kill();
      await start();
      await swapFor(OTHER);
      assert.deepEqual(await mqtt.send(READER, write), { ...first, ok: true, repeated: true });
      assert.deepEqual(await read(mqtt), []);
    });

    it('is not run after a kill -9 at its first page write', async () => {
      await swapFor(UID);
      reader.onFirstWrite(() => daemon.kill());
      await mqtt.publish(`${READER}/command`, write);
      await daemon.exited;
      await start();
      await swapFor(OTHER);
      const { repeated, error } = await mqtt.send(READER, write);
      assert.deepEqual([repeated, error.code, await read(mqtt)], [true, 'READER_OFFLINE', []]);
    });

    it('finishes the job after TAG_LOST, on that tag and no other', async () => {
      await swapFor(UID);
      reader.onFirstWrite(reader.lift);
      assert.equal((await mqtt.send(READER, write)).error.code, 'TAG_LOST');
      await swapFor(OTHER);
      const again = mqtt.send(READER, write);
      await waits();
      assert.deepEqual(await read(mqtt), []);
      await swapFor(UID);
      const { ok, uid, repeated } = await again;
      assert.deepEqual([ok, uid, repeated, await read(mqtt)], [true, UID, undefined, records]);
    });

    it('runs after a restart if the stop had cancelled it', async () => {
      const cancelled = mqtt.send(READER, write);
      await waits();
      await daemon.kill('SIGTERM');
      assert.equal((await cancelled).error.code, 'CANCELLED');
      await start();
      await swapFor(UID);
      assert.equal((await mqtt.send(READER, write)).ok, true);
    });

    it('is refused while the disk takes nothing, unless it only reads', async () => {
      await daemon.kill();
      // No file may grow beyond zero bytes. Unlike a file's mode, that holds for root too.
      await start({ wrapper: ['sh', '-c', 'ulimit -f 0; exec "$@"', 'sh'] });
      await swapFor(UID);
      assert.match((await mqtt.send(READER, write)).error.message, /was not run.*Cannot write to/);
      assert.deepEqual(await read(mqtt), []);
    });
  });

  for (const version of ['3.1.1', 5]) {
    it(`retained behind a broker bridge is never run, and no scan crosses it late, over MQTT ${version}`, async () => {
      const far = await using(startMosquitto());
      const line = await using(startRelay(far.port));
      const bridge = [
        'connection far',
        `address ${new URL(line.url).host}`,
        'restart_timeout 1',
        'topic ntag2mqtt/# both 1',
      ];
      const near = await using(startMosquitto({ config: ['allow_anonymous true', ...bridge] }));
      const { mqtt } = await startHall(using, {
        mqtt: { url: near.url, version },
        homeAssistant: { enabled: true },
      });
      const remote = await using(connectTo(far.url));
      await remote.state(READER);
      await place(mqtt, { records });
      await remote.first(`${READER}/scan`);
      const erases = () => mqtt.on(`${READER}/result`).filter(({ op }) => op === 'erase');
      await remote.publish(`${READER}/command`, { op: 'erase' }, { retain: true });
      await until(() => erases().length === 1);

      line.cut();
      line.drop();
      await lift(mqtt);
      await place(mqtt, { uid: OTHER, chip: 'NTAG213', records });
      await until(() => mqtt.on(`${READER}/scan`).length === 2);
      line.mend();
      line.drop();
      await until(() => erases().length >= 2);
      for (const { error } of erases()) assert.match(error.message, /retained command is not run/);
      assert.deepEqual(await read(mqtt), records);
      await remote.first(`${READER}/event`, ({ uid }) => uid === OTHER);
      assert.deepEqual([mqtt.on(`${READER}/scan`).length, remote.on(`${READER}/scan`).length], [2, 1]);

      await mqtt.publish(`${READER}/command`, '', { retain: true });
      await mqtt.publish(`${READER}/command`, { op: 'erase' });
      assert.deepEqual(await read(mqtt), []);
    });
  }

  for (const where of ['Mosquitto', 'the embedded broker']) {
    it(`retained on ${where} is found out behind a backlog, and for the list too`, async () => {
      const config = where === 'Mosquitto' ? { mqtt: { url: (await using(startMosquitto())).url } } : {};
      const { mqtt } = await startHall(using, config);
      await place(mqtt, { records });
      await Promise.all([
        mqtt.publish(`${READER}/command`, { id: 'erase', op: 'erase' }, { retain: true }),
        ...Array.from({ length: 200 }, () =>
          mqtt.publish(`${READER}/command`, { op: 'cancel', target: 'none' }),
        ),
        mqtt.publish(`${BRIDGE}/tags/command`, { id: 'set', op: 'set', uid: UID }, { retain: true }),
      ]);
      assert.match((await mqtt.first(`${BRIDGE}/tags/result`)).error.message, /retained/);
      assert.deepEqual(await read(mqtt), records);
    });
  }

  it('that only reads runs at once, and retained no second time', async () => {
    const { url } = await using(startMosquitto());
    await using(startDaemonProcess({ config: { mqtt: { url }, readers: { main: { url: 'sim:' } } } }));
    const mqtt = await using(connectTo(url));
    await mqtt.state(READER);
    for (let count = 0; count < 2; count++) {
      await mqtt.publish(`${READER}/command`, { op: 'info', timeout: 0 }, { retain: true });
      await mqtt.send(READER, { op: 'cancel', target: 'none' });
    }
    assert.deepEqual(
      mqtt
        .on(`${READER}/result`)
        .filter(({ op }) => op === 'info')
        .map(({ error }) => error.code),
      ['NO_TAG', 'BAD_REQUEST'],
    );
  });
});
