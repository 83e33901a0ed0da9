import assert from 'node:assert/strict';
import { until } from '../support/wait.js';
import { useFlows } from './flows.js';
import { newUid, useSite } from './site.js';

describe('named tags in flows', () => {
  const flows = useFlows();
  const site = useSite();
  const tags = (id, more) => ({ id, type: 'ntag-tags', ...more });
  const listener = (id, more) => ({ id, type: 'ntag-in', outputs: 2, ...more });
  const start = async (...nodes) => {
    await flows.start([site.bridgeNode(), tags('set', { source: 'message' }), ...nodes]);
    await flows.status('set', /ready/);
  };
  const named = async (payload, uid = newUid()) => {
    assert.equal((await flows.ask('set', { ntag: { uid }, payload })).error, undefined);
    return uid;
  };
  /** Taps the tag, and gives for each node `pass` or the reason on its second output. */
  async function outcomes(uid, ...ids) {
    const before = ids.map((id) => [1, 2].map((output) => flows.sent(id, output).length));
    await site.tap({ uid });
    const outcome = (id, [passed, refused]) =>
      flows.sent(id)[passed] ? 'pass' : flows.sent(id, 2)[refused]?.reason;
    return Promise.all(ids.map((id, index) => until(() => outcome(id, before[index]))));
  }

  it('ntag-in takes the active tags that were chosen, and says why not the others', async () => {
    const ada = newUid();
    await start(
      listener('any', { tags: 'any' }),
      listener('known', { tags: 'known' }),
      listener('groups', { tags: 'groups', groups: ['family', 'staff'] }),
      listener('picked', { tags: 'picked', picked: [{ uid: ada, name: 'Ada' }] }),
    );
    const family = { groups: ['family'] };
    const refused = (reason) => ['pass', reason, reason, reason];
    const cases = [
      [await named({ ...family, name: 'Renamed' }, ada), ['pass', 'pass', 'pass', 'pass']],
      [await named({ name: 'Ada', groups: ['fam'] }), ['pass', 'pass', 'filtered', 'filtered']],
      [newUid(), refused('unknown')],
      [await named({ ...family, enabled: false }), refused('disabled')],
      [await named({ ...family, expires: new Date(0) }), refused('expired')],
      [await named({ ...family, requireAuth: true }), refused('unauthenticated')],
    ];
    for (const [uid, expected] of cases)
      assert.deepEqual(await outcomes(uid, 'any', 'known', 'groups', 'picked'), expected);
  });

  it('ntag-in gives the name or the value, also for a tag that is removed while it rests', async () => {
    const both = { tags: 'known', events: 'both' };
    await start(
      listener('name', { ...both, output: 'name' }),
      listener('value', { ...both, output: 'value' }),
      tags('remove', { action: 'remove' }),
    );
    const uid = await site.place({ uid: await named({ name: 'Blue', value: { album: 7 } }) });
    const arrival = await flows.next('value');
    assert.deepEqual([arrival.payload, arrival.tag.name], [{ album: 7 }, 'Blue']);
    assert.equal(flows.statusOf('value').text, 'Blue');
    arrival.payload.album = 'changed by the flow';
    assert.deepEqual((await flows.ask('remove', { ntag: arrival.ntag })).payload, { removed: true });
    await site.lift(uid);
    assert.deepEqual((await flows.next('value')).payload, { album: 7 });
    assert.deepEqual(
      [(await flows.next('name')).payload, (await flows.next('name')).payload],
      ['Blue', 'Blue'],
    );
  });

  it('a flow names the next card without firing its automation', async () => {
    await start(
      { id: 'next', type: 'ntag-read', action: 'identify', wires: [['name']] },
      tags('name', { tagName: 'topic', tagNameType: 'msg', groups: 'guests, door,' }),
      listener('in', { tags: 'known', skipClaimed: true }),
    );
    flows.node('next').receive({ topic: 42 });
    await site.mqtt.first(`${site.topic('reader')}/status`, ({ waiting }) => waiting === 1);
    const uid = await site.tap();
    const { tag } = (await flows.next('name')).payload;
    assert.deepEqual([tag.uid, tag.name, tag.groups], [uid, '42', ['guests', 'door']]);
    assert.deepEqual([flows.sent('in'), flows.sent('in', 2)], [[], []]);
    assert.deepEqual(await outcomes(uid, 'in'), ['pass']);
  });

  it('ntag-tags changes only what it is told to, and nothing when a value is missing', async () => {
    await start(
      tags('guest', { expires: 'until', expiresType: 'msg', enabled: 'off' }),
      tags('list', { action: 'list', search: 'payload', searchType: 'msg' }),
    );
    const uid = await named({ name: 'Plumber', value: 0 });
    const entry = async () => (await flows.ask('list', { payload: 'plumb' })).payload.tags[0];
    for (const msg of [{ until: 0 }, { ntag: { uid } }, { ntag: { uid }, until: NaN }])
      assert.equal((await flows.ask('guest', msg)).error.code, 'BAD_REQUEST');
    assert.equal((await entry()).enabled, true);

    await flows.ask('guest', { ntag: { uid }, until: Date.UTC(2030, 0, 31, 18) });
    const changed = await entry();
    assert.deepEqual(
      [changed.name, changed.value, changed.enabled, changed.expires],
      ['Plumber', 0, false, '2030-01-31T18:00:00.000Z'],
    );
    await named({ ...changed, expires: null }, uid);
    assert.equal((await entry()).expires, undefined);
    for (const payload of [{ op: 'remove' }, { uid: newUid() }, 'Plumber'])
      assert.equal((await flows.ask('set', { ntag: { uid }, payload })).error.code, 'BAD_REQUEST');
  });

  it('ntag-tags gives the last taps', async () => {
    await start(tags('history', { action: 'history', limit: '1' }));
    const uid = await site.tap();
    assert.deepEqual(
      (await flows.ask('history')).payload.taps.map((tap) => tap.uid),
      [uid],
    );
  });

  it("ntag-tags changes the list that a tap's bridge follows, and never guesses between two", async () => {
    const announce = async (bridge, list) => {
      const publish = (path, status) =>
        site.mqtt.publish(`fleet/${bridge}/${path}`, { state: 'online', ...status }, { retain: true });
      await publish('tags/status', { count: 0, revision: 0, ...list });
      await publish('status', { readers: [], tagList: true });
    };
    await Promise.all([announce('office'), announce('gate', { from: 'office' }), announce('shed')]);
    await flows.start([site.bridgeNode({ baseTopic: 'fleet' }), tags('set', { enabled: 'off' })]);
    const { bridge } = flows.node('bridge');
    await until(() => bridge.listKeepers().length === 2 && bridge.client.directory.tagList('gate'));
    assert.match(
      (await flows.ask('set', { ntag: { uid: newUid() } })).error.message,
      /office, shed\. Set "List of"/,
    );
    assert.deepEqual(bridge.listKeepers('gate'), ['office']);
  });
});
