import assert from 'node:assert/strict';
import { once } from 'node:events';
import { until } from '../support/wait.js';
import { arrival, DOOR, TOPIC, useBroker } from './broker-rig.js';

const ids = (client) => client.heard.map(({ id }) => id);

describe('Client: events and the directory', () => {
  const rig = useBroker();

  it('hears every bridge, or just one', async () => {
    const [all, one] = [await rig.connect(), await rig.connect({ bridge: 'hall' })];
    await rig.peer.publish('ntag2mqtt/shed/reader/main/event', arrival('a'));
    await rig.peer.publish('ntag2mqtt/hall/field/panel/event', { event: 'field-on', id: 'b' });
    await until(() => all.heard.length === 2 && one.heard.length === 1);
    assert.deepEqual(ids(all), ['a', 'b']);
    assert.deepEqual(one.heard, [{ event: 'field-on', id: 'b', bridge: 'hall', detector: 'panel' }]);
  });

  it('emits an event that is delivered twice once', async () => {
    const client = await rig.connect();
    for (const id of ['a', 'a', 'b', 'a', 'c']) await rig.peer.publish(`${TOPIC}/event`, arrival(id));
    await until(() => ids(client).includes('c'));
    assert.deepEqual(ids(client), ['a', 'b', 'c']);
  });

  it('splits events within a share group, and gives each member every status', async () => {
    await rig.announce('hall', 'door');
    const group = [await rig.connect({ shareGroup: 'flows' }), await rig.connect({ shareGroup: 'flows' })];
    const sent = Array.from({ length: 20 }, (_, index) => `e${index}`);
    for (const id of sent) await rig.peer.publish(`${TOPIC}/event`, arrival(id));
    await until(() => group.flatMap(ids).length >= sent.length);
    assert.deepEqual(group.flatMap(ids).sort(), sent.sort());
    for (const member of group) assert.ok(member.heard.length > 0 && member.directory.device(DOOR).online);
  });

  it('ignores junk and retained events, and takes the sender from the topic', async () => {
    await rig.retain(`${TOPIC}/event`, arrival('retained'));
    await rig.announce('hall', 'door');
    const client = await rig.connect();
    const junk = [
      '{',
      'null',
      '[]',
      '"online"',
      Buffer.of(0xff),
      { state: 7 },
      { event: 'arrived', id: 'x' },
    ];
    junk.push({ ...arrival('y'), ndef: [null] }, { state: 'online', tags: 1, readers: 1 });
    for (const topic of [`${TOPIC}/event`, `${TOPIC}/status`, 'ntag2mqtt/hall/status']) {
      for (const payload of junk) await rig.peer.publish(topic, payload);
    }
    await rig.peer.publish(`${TOPIC}/event`, { ...arrival('real'), bridge: 'vault', reader: 'safe' });
    await until(() => client.heard.length > 0);
    assert.deepEqual(client.heard, [{ ...arrival('real'), bridge: 'hall', reader: 'door' }]);
    assert.equal(client.directory.device(DOOR).online, true);
  });

  it('counts a reader as online only while its bridge is', async () => {
    await rig.announce('hall', 'door');
    const { directory } = await rig.connect();
    assert.equal(directory.device(DOOR).online, true);
    await rig.retain('ntag2mqtt/hall/status', { state: 'offline', version: '1.0.0' });
    await until(() => !directory.bridge('hall').online);
    assert.deepEqual(directory.device(DOOR), {
      ...DOOR,
      online: false,
      status: { state: 'online', tags: [] },
    });
  });

  it('forgets a reader that is cleared, or that its bridge no longer lists', async () => {
    await rig.announce('hall', 'door', 'desk', 'gate');
    const { directory } = await rig.connect();
    await rig.retain('ntag2mqtt/hall/reader/gate/status', '');
    await rig.retain('ntag2mqtt/hall/status', {
      state: 'online',
      version: '1.0.0',
      readers: ['door', 'gate'],
    });
    await until(() => directory.devices('reader').length === 1);
    assert.equal(directory.find('reader').name, 'door');
  });

  it('never guesses between readers, even when one is unplugged', async () => {
    await rig.announce('hall', 'door', 'desk');
    await rig.retain(`${TOPIC}/status`, { state: 'offline', tags: [] });
    const { directory } = await rig.connect();
    assert.throws(() => directory.find('reader'), { code: 'BAD_REQUEST', message: /hall\/desk, hall\/door/ });
    assert.throws(() => directory.find('reader', { name: 'gate' }), { code: 'READER_OFFLINE' });
    assert.equal(directory.find('reader', { name: 'desk' }).bridge, 'hall');
  });

  it('marks all that the broker kept for a persistent session as delayed, whatever its time, and no more', async () => {
    const options = { clientId: 'flows', persistent: true };
    await rig.announce('hall', 'door');
    await (await rig.connect(options)).close();
    const kept = Array.from({ length: 150 }, (_, index) => `e${index}`);
    for (const id of kept)
      await rig.peer.publish(`${TOPIC}/event`, { ...arrival(id), time: '2999-01-01T00:00:00Z' });
    await rig.peer.publish('ntag2mqtt/shed/reader/main/event', arrival('of another bridge'));

    const client = await rig.connect({ ...options, bridge: 'hall' });
    await rig.peer.publish(`${TOPIC}/event`, { ...arrival('fresh'), time: new Date().toISOString() });
    await until(() => ids(client).includes('fresh'));
    assert.deepEqual(
      client.heard.map(({ id, delayed }) => [id, delayed]),
      [...kept.map((id) => [id, true]), ['fresh', undefined]],
    );
    assert.equal(client.directory.device(DOOR).online, true);
  });

  it('follows the list of named tags, and knows a bridge that has none', async () => {
    await rig.announce('shed', 'door');
    await rig.retain('ntag2mqtt/hall/status', { state: 'online', version: '1.0.0', tagList: true });
    await rig.retain('ntag2mqtt/hall/tags/status', { state: 'online', count: 1, revision: 7 });
    const client = await rig.connect();
    assert.deepEqual(
      [client.directory.tagList('hall').status.revision, client.directory.tagList('shed')],
      [7, undefined],
    );
    assert.equal((await client.sendToList('shed', { op: 'list' })).error.code, 'UNSUPPORTED');
    const heard = once(client, 'list');
    await rig.peer.publish('ntag2mqtt/hall/tags/event', { event: 'set', id: 'junk', uid: '04' });
    await rig.peer.publish('ntag2mqtt/hall/tags/event', {
      event: 'removed',
      id: 'a',
      uid: '04',
      bridge: 'vault',
    });
    assert.deepEqual(await heard, [{ event: 'removed', id: 'a', uid: '04', bridge: 'hall' }]);
  });

  it('works under a base topic of several levels', async () => {
    const client = await rig.connect({ baseTopic: 'home/nfc' });
    await rig.peer.publish(`${TOPIC}/event`, arrival('other'));
    await rig.peer.publish('home/nfc/hall/reader/door/event', arrival('ours'));
    await until(() => client.heard.length > 0);
    assert.deepEqual(ids(client), ['ours']);
  });
});
