import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startDaemonProcess } from '../support/daemon.js';
import { BRIDGE, lift, place, startHall, UID } from '../support/hall.js';
import { startMosquitto } from '../support/mosquitto.js';
import { connectTo } from '../support/mqtt-client.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { uidOf } from './support.js';

const LIST = `${BRIDGE}/tags`;

describe("a running daemon's list of named tags", function () {
  this.timeout(60_000);
  const own = stopsAfter();

  it('names the taps, in events and in the log, where a name stays text', async () => {
    const { daemon, mqtt } = await startHall(own, { log: { format: 'text' } });
    assert.equal((await place(mqtt)).tag, null);
    const entry = { name: 'Ada/#\u001b[2J\n', groups: ['family'], value: { album: 'Blue' } };
    await mqtt.send(LIST, { op: 'set', uid: UID, ...entry });
    assert.deepEqual((await lift(mqtt)).tag, { ...entry, enabled: true, active: true });
    assert.equal((await place(mqtt)).tag.name, entry.name);
    await until(() => daemon.log().includes(String.raw`name="Ada/#\u001b[2J\n"`));
    await mqtt.first(`${LIST}/status`, ({ count, revision }) => count === 1 && revision === 1);
    assert.equal((await mqtt.first(`${LIST}/event`)).tag.name, entry.name);

    await mqtt.send(LIST, { op: 'set', uid: UID, requireAuth: true });
    await lift(mqtt);
    await place(mqtt);
    const { taps } = (await mqtt.send(LIST, { op: 'history' })).data;
    assert.deepEqual(
      taps.map(({ inactive }) => inactive),
      [true, undefined, undefined],
    );
  });

  it('keeps every change that it has answered, whenever it is killed', async () => {
    const { path: dataDir } = await own(scratchFolder());
    const answered = new Set();
    for (const [round, killAfter] of [1, 40, 150, 0].entries()) {
      const { daemon, mqtt } = await startHall(own, {}, { dataDir });
      const { tags } = (await mqtt.send(LIST, { op: 'list', limit: 5000 })).data;
      assert.deepEqual(
        [...answered].filter((uid) => !tags.some((tag) => tag.uid === uid)),
        [],
      );
      if (killAfter === 0) break;
      const results = () => mqtt.on(`${LIST}/result`).filter(({ op, ok }) => op === 'set' && ok);
      mqtt.client.on('message', () => results().length >= killAfter && daemon.kill());
      for (let index = 0; index < 300; index++)
        mqtt.client.publish(
          `${LIST}/command`,
          JSON.stringify({ op: 'set', uid: uidOf(round * 1000 + index) }),
        );
      await daemon.exited;
      for (const { data } of results()) answered.add(data.tag.uid);
      await mqtt.stop();
    }
    assert.ok(answered.size >= 191);
  });

  it('reports a disk that takes no more, changes nothing, and goes on naming taps', async () => {
    const { path: dataDir } = await own(scratchFolder());
    // Files may grow to 8 KiB, in blocks of 512 bytes, so the second large value is cut off part-way.
    const { daemon, mqtt } = await startHall(
      own,
      {},
      { dataDir, wrapper: ['sh', '-c', 'ulimit -f 16; exec "$@"', 'sh'] },
    );
    const set = (name) => mqtt.send(LIST, { op: 'set', uid: UID, name, value: 'x'.repeat(4090) });
    assert.equal((await set('kept')).ok, true);
    assert.match((await set('lost')).error.message, /^Nothing was changed\. Cannot write/);
    await mqtt.first(`${LIST}/status`, ({ error }) => /Cannot write/.test(error));
    assert.equal((await place(mqtt)).tag.name, 'kept');
    await daemon.kill();
    assert.equal((await place((await startHall(own, {}, { dataDir })).mqtt)).tag.name, 'kept');
  });

  describe('as another bridge follows it', () => {
    needsPrograms('mosquitto');
    const FOLLOWER = 'ntag2mqtt/gate';
    let folder, broker, mqtt;
    const start = (name, config) =>
      own(
        startDaemonProcess({
          dataDir: join(folder, name),
          config: {
            name,
            mqtt: { url: broker.url, username: name },
            readers: { main: { url: 'sim:' } },
            ...config,
          },
        }),
      );
    const follow = () => start('gate', { tags: { from: 'hall' } });
    const followed = async () => (await mqtt.send(`${FOLLOWER}/tags`, { op: 'list' })).data;

    beforeEach(async () => {
      ({ path: folder } = await own(scratchFolder()));
      const acl = `user admin\ntopic readwrite #\nuser gate\ntopic read ${LIST}/copy/+\npattern readwrite ntag2mqtt/%u/#\n`;
      writeFileSync(join(folder, 'acl'), acl);
      broker = await own(
        startMosquitto({ config: ['allow_anonymous true', `acl_file ${join(folder, 'acl')}`] }),
      );
      mqtt = await own(connectTo(broker.url, { username: 'admin' }));
    });

    it('reaches a follower that may only read, even with the leader away, and is kept there', async () => {
      const [hall, gate] = [await start('hall'), await follow()];
      await mqtt.send(LIST, { op: 'set', uid: UID, name: 'Guest' });
      await mqtt.send(LIST, { op: 'set', uid: uidOf(1), name: 'Gone' });
      await until(async () => (await followed()).total === 2);
      assert.equal(
        (await mqtt.send(`${FOLLOWER}/tags`, { op: 'remove', uid: UID })).error.code,
        'NOT_ALLOWED',
      );

      await gate.kill('SIGTERM');
      await mqtt.send(LIST, { op: 'set', uid: UID, enabled: false });
      await mqtt.send(LIST, { op: 'remove', uid: uidOf(1) });
      await mqtt.first(`${LIST}/copy/0`, ({ revision }) => revision === 4);
      await hall.kill();
      const again = await follow();
      await until(async () => (await followed()).total === 1);
      await again.kill('SIGTERM');

      // A broker that has lost the pages says nothing about the list.
      await mqtt.publish(`${LIST}/copy/0`, '', { retain: true });
      await follow();
      assert.deepEqual(
        (await followed()).tags.map(({ name, enabled }) => [name, enabled]),
        [['Guest', false]],
      );
      assert.match((await mqtt.state(`${FOLLOWER}/tags`)).error, /not been heard/);
      assert.match((await mqtt.send(`${FOLLOWER}/tags`, { op: 'list' })).warnings[0], /not been heard/);
    });

    it('hears of a removal just before a stop, and is not set back by a broker that has lost it', async () => {
      const [hall, gate] = [await start('hall'), await follow()];
      await mqtt.send(LIST, { op: 'set', uid: UID });
      const old = await mqtt.first(`${LIST}/copy/0`, ({ revision }) => revision === 1);
      await until(async () => (await followed()).total === 1);
      await mqtt.send(LIST, { op: 'remove', uid: UID });
      await hall.kill('SIGTERM');
      await until(async () => (await followed()).total === 0);

      await gate.kill('SIGTERM');
      await mqtt.publish(`${LIST}/copy/0`, old, { retain: true });
      mqtt.messages.length = 0;
      await follow();
      await mqtt.first(`${FOLLOWER}/tags/status`, ({ state, error }) => state === 'online' && !error);
      assert.equal((await followed()).total, 0);
    });

    it('follows a list as it grows over several pages, and shrinks again', async () => {
      const hall = await start('hall');
      await follow();
      const value = 'x'.repeat(4000);
      for (let index = 0; index < 80; index++) await mqtt.send(LIST, { op: 'set', uid: uidOf(index), value });
      await until(async () => (await mqtt.state(`${FOLLOWER}/tags`)).count === 80);
      assert.ok(mqtt.on(`${LIST}/copy/0`).at(-1).pages >= 4);

      await hall.kill('SIGTERM');
      writeFileSync(
        join(folder, 'hall', 'tags.jsonl'),
        `{"format":1,"base":0}\n["${UID}",{"groups":[],"enabled":true}]\n`,
      );
      await start('hall');
      await until(async () => (await followed()).total === 1);
      await until(() => mqtt.on(`${LIST}/copy/3`).at(-1) === '', 'the old pages to be cleared');
    });
  });
});
