import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { useFlows } from './flows.js';
import { newUid, useSite } from './site.js';

describe('ntag-in', () => {
  const flows = useFlows();
  const site = useSite({ readers: ['main', 'door'] });
  const link = (url) => [{ type: 'url', url }];
  const heard = (id) => flows.sent(id).map(({ event, topic }) => `${event} ${topic}`);

  /** One node for each set of properties, and "all", which hears every event after they have. */
  async function start(nodes) {
    const all = { events: 'both', delayed: true, resting: true };
    const listed = Object.entries({ ...nodes, all }).map(([id, more]) => ({ id, type: 'ntag-in', ...more }));
    await flows.start([site.bridgeNode(), ...listed]);
    await flows.status('all', /ready/);
  }

  async function settled(events) {
    for (let count = 0; count < events; count++) await flows.next('all');
    await new Promise((resolve) => setTimeout(resolve, 20));
  }

  /** For what the simulator cannot be asked to do. */
  function publish(event, uid, more) {
    const arrival = event === 'arrived' && { ndef: [], originality: 'genuine' };
    const body = { event, id: randomUUID(), uid, chip: 'NTAG213', ...arrival, ...more };
    return site.mqtt.publish(`${site.topic('reader')}/event`, body);
  }

  it('sends one message for a tap when only its bridge is set', async () => {
    await start({ plain: {} });
    const uid = await site.tap({ records: link('https://example.com/a') });
    await settled(2);
    const [msg, ...more] = flows.sent('plain');
    assert.deepEqual(more, []);
    assert.deepEqual(msg.ntag, { bridge: 'hall', reader: 'main', uid, chip: 'NTAG213' });
    assert.deepEqual(msg.payload.ndef, link('https://example.com/a'));
    assert.equal(flows.statusOf('plain').text, uid);
  });

  it('gives just the UID or the content, which a leaving tag keeps', async () => {
    await start({ uid: { output: 'uid', events: 'left' }, content: { output: 'content', events: 'both' } });
    const uid = await site.tap({ records: [{ type: 'text', text: 'Abbey Road' }] });
    await settled(2);
    assert.deepEqual(
      flows.sent('uid').map(({ payload }) => payload),
      [uid],
    );
    assert.deepEqual(
      flows.sent('content').map(({ payload }) => payload),
      ['Abbey Road', 'Abbey Road'],
    );
  });

  it('filters by reader, UID, chip and content, and drops the leaving of a refused arrival', async () => {
    const [wanted, other] = [newUid(), newUid()];
    const filters = {
      reader: { reader: 'hall/door' },
      uids: { uids: `04:00:00:00:00:00:01, ${wanted.toLowerCase().match(/../g).join(':')}` },
      chip: { chip: 'NTAG215' },
      equals: { contentMatch: 'equals', content: 'https://example.com/yes' },
      contains: { contentMatch: 'contains', content: 'yes' },
      startsWith: { contentMatch: 'startsWith', content: 'https://example.com/y' },
      regex: { contentMatch: 'regex', content: 'y.s$' },
    };
    await start(
      Object.fromEntries(Object.entries(filters).map(([id, more]) => [id, { events: 'both', ...more }])),
    );
    await site.tap({ uid: other, records: link('https://example.com/no') });
    await site.tap({
      uid: wanted,
      chip: 'NTAG215',
      reader: 'door',
      records: link('https://example.com/yes'),
    });
    await settled(4);
    for (const id of Object.keys(filters))
      assert.deepEqual(heard(id), [`arrived ${wanted}`, `left ${wanted}`], id);
  });

  it('filters by originality, and tells other cards from NTAGs', async () => {
    await start({ genuine: { originality: 'genuine' }, other: { chip: 'other' }, ntag: { chip: 'ntag' } });
    await publish('arrived', '04000000000001', { originality: 'invalid' });
    await publish('arrived', 'A1B2C3D4', { chip: null, ndef: null, originality: 'unknown' });
    const uid = await site.place();
    await settled(3);
    assert.deepEqual(heard('genuine'), [`arrived ${uid}`]);
    assert.deepEqual(heard('other'), ['arrived A1B2C3D4']);
    assert.deepEqual(heard('ntag'), ['arrived 04000000000001', `arrived ${uid}`]);
  });

  it('takes its UIDs from context, and lets nobody in while that list is missing', async () => {
    await start({ members: { uids: 'members', uidsType: 'flow' } });
    const uid = await site.tap();
    await settled(2);
    assert.deepEqual(heard('members'), []);
    flows.node('members').context().flow.set('members', [uid]);
    await site.place({ uid });
    assert.equal((await flows.next('members')).topic, uid);
  });

  it('cools down for each tag apart, and fires again afterwards', async () => {
    await start({ cool: { events: 'both', cooldown: 'pause', cooldownType: 'flow' } });
    const { flow } = flows.node('cool').context();
    flow.set('pause', 3_600_000);
    const [first, second] = [newUid(), newUid()];
    for (const uid of [first, first, second])
      for (const event of ['arrived', 'left']) await publish(event, uid);
    await settled(6);
    flow.set('pause', 1);
    await publish('arrived', first);
    await settled(1);
    const pair = (uid) => [`arrived ${uid}`, `left ${uid}`];
    assert.deepEqual(heard('cool'), [...pair(first), ...pair(second), `arrived ${first}`]);
  });

  for (const flag of ['delayed', 'resting']) {
    it(`leaves out a ${flag} arrival and its leaving, unless asked`, async () => {
      await start({ plain: { events: 'both' }, asked: { events: 'both', [flag]: true } });
      const uid = newUid();
      await publish('arrived', uid, { [flag]: true });
      await publish('left', uid);
      await settled(2);
      assert.deepEqual(heard('plain'), []);
      assert.deepEqual(heard('asked'), [`arrived ${uid}`, `left ${uid}`]);
    });
  }

  it('can skip a tag that a waiting write has claimed', async () => {
    await start({ plain: {}, skipping: { skipClaimed: true } });
    const uid = newUid();
    await publish('arrived', uid, { claimed: true });
    await settled(1);
    assert.deepEqual([heard('plain'), heard('skipping')], [[`arrived ${uid}`], []]);
  });

  it('reports the leaving of a tag that arrived before the deploy, unless its content had to match', async () => {
    const uid = await site.place();
    await start({
      plain: { events: 'left' },
      picky: { events: 'left', contentMatch: 'contains', content: 'x' },
    });
    await site.lift(uid);
    await settled(1);
    assert.deepEqual([heard('plain'), heard('picky')], [[`left ${uid}`], []]);
  });

  it('sends a broken filter to Catch nodes, and lets nothing through', async () => {
    await start({ broken: { events: 'both', contentMatch: 'regex', content: '(' } });
    await site.tap();
    await settled(2);
    assert.deepEqual(heard('broken'), []);
    assert.deepEqual(
      flows.caught.map(({ error }) => error.code),
      ['BAD_REQUEST'],
    );
  });

  it('lets no tag in when a variable is empty or not set, or when its last UID was deleted', async () => {
    const uid = newUid();
    Object.assign(process.env, { NO_KEYS: '', SOME_KEYS: uid });
    const closed = {
      empty: { uids: '${NO_KEYS}' },
      oldStyle: { uids: '$(NO_KEYS)' },
      unset: { uids: '${KEYS_OF_NOBODY}' },
      reader: { reader: '${NO_KEYS}' },
      chip: { chip: '${NO_KEYS}' },
      originality: { originality: '${NO_KEYS}' },
      deleted: { tags: 'uids', uids: '' },
      noGroup: { tags: 'groups' },
      nonePicked: { tags: 'picked' },
    };
    const open = {
      set: { uids: '${SOME_KEYS}' },
      saved: { uids: '' },
      any: { tags: 'any', uids: '${NO_KEYS}' },
    };
    await start({ ...closed, ...open }).finally(() =>
      ['NO_KEYS', 'SOME_KEYS'].forEach((name) => delete process.env[name]),
    );
    await site.tap({ uid });
    await settled(2);
    for (const id of Object.keys(closed)) assert.deepEqual(heard(id), [], id);
    for (const id of Object.keys(open)) assert.deepEqual(heard(id), [`arrived ${uid}`], id);
    assert.equal(flows.statusOf('empty').text, '${NO_KEYS} is empty: no tag passes');
  });

  it('lets no tag in when the variable of its subflow is empty', async () => {
    const uid = newUid();
    const door = (id, value) => ({ id, type: 'subflow:door', env: [{ name: 'KEYS', type: 'str', value }] });
    await flows.start([
      site.bridgeNode(),
      { id: 'door', type: 'subflow', in: [], out: [{ wires: [{ id: 'inner', port: 0 }] }] },
      { id: 'inner', type: 'ntag-in', z: 'door', uids: '${KEYS}', wires: [[]] },
      ...[door('nobody', ''), door('ada', uid)].map((node) => ({ ...node, wires: [[`${node.id}:1`]] })),
      { id: 'all', type: 'ntag-in', events: 'both' },
    ]);
    await flows.status('all', /ready/);
    await site.tap({ uid });
    await settled(2);
    assert.deepEqual([heard('nobody'), heard('ada')], [[], [`arrived ${uid}`]]);
  });
});
