import assert from 'node:assert/strict';
import { adminAuth, PASSWORD, startNodeRed } from '../support/node-red.js';
import { NodeRedAdmin } from '../support/node-red-admin.js';
import { freePort, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { useSite } from './site.js';

describe("the dialogs' endpoints, under a login and another admin root", function () {
  this.timeout(150_000);
  const site = useSite({ readers: ['main', 'door'], keys: { guest: { password: '1A2B3C4D' } } });
  const using = stopsAfter(after);
  const offer = {
    bridges: ['hall'],
    reader: ['door', 'main'],
    field: ['main'],
    sim: ['door', 'main'],
    keys: ['guest'],
  };
  const probe = (as, broker) => as.request('ntag2mqtt/bridges/new/probe', { broker });
  const operator = {
    ...adminAuth.users[0],
    username: 'operator',
    permissions: ['read', 'ntag-bridge.write'],
  };
  const withOperator = { ...adminAuth, users: [...adminAuth.users, operator] };
  let red;

  before(async () => {
    red = await using(
      startNodeRed({
        flows: [site.bridgeNode()],
        settings: { adminAuth: withOperator, httpAdminRoot: '/admin' },
      }),
    );
    await until(async () => {
      const { data } = await red.api('ntag2mqtt/bridges/bridge/offer');
      return data && [data.reader, data.sim, data.field].flat().length === 5;
    });
  });

  it('offer the ports, and the names that are online', async () => {
    assert.ok(Array.isArray((await red.api('ntag2mqtt/ports')).data));
    assert.deepEqual(await red.api('ntag2mqtt/bridges/bridge/offer'), { data: offer });
    assert.match((await red.api('ntag2mqtt/bridges/new/offer')).error.message, /Deploy once/);
  });

  it('try a broker before the deploy', async () => {
    assert.deepEqual(await (await probe(red, site.daemon.brokerUrl)).json(), { data: { bridges: ['hall'] } });
    const { error } = await (await probe(red, `127.0.0.1:${await freePort()}`)).json();
    assert.match(error.message, /nothing listens there/);
  });

  it('learn the next tap on the chosen reader, keep it from the flows, and name it', async () => {
    const answer = red.api('ntag2mqtt/bridges/bridge/next-tap', { reader: 'door' });
    await site.mqtt.first(`${site.topic('reader', 'door')}/status`, ({ waiting }) => waiting === 1);
    await site.tap();
    const uid = await site.tap({ reader: 'door' });
    const { data } = await answer;
    assert.deepEqual(data, { bridge: 'hall', uid });
    const claimed = (reader) => site.mqtt.on(`${site.topic('reader', reader)}/event`)[0].claimed === true;
    assert.deepEqual([claimed('main'), claimed('door')], [false, true]);

    await red.api('ntag2mqtt/bridges/bridge/name', { ...data, name: 'Ada' });
    assert.deepEqual((await red.api('ntag2mqtt/bridges/bridge/tags?search=ad')).data, {
      tags: [{ uid, name: 'Ada', enabled: true }],
      more: false,
      groups: [],
    });
  });

  it('stop waiting on the other readers once a tag is learnt', async () => {
    const waiting = (reader) => site.mqtt.on(`${site.topic('reader', reader)}/status`).at(-1).waiting;
    const answer = red.api('ntag2mqtt/bridges/bridge/next-tap', {});
    await until(() => waiting('main') === 1 && waiting('door') === 1);
    const uid = await site.tap();
    assert.equal((await answer).data.uid, uid);
    await until(() => !waiting('door'));
  });

  it('need a login to look, and the right to deploy for anything else', async () => {
    const visitor = new NodeRedAdmin(red.url);
    const statuses = (paths, body) =>
      Promise.all(paths.map(async (path) => (await visitor.request(`ntag2mqtt/${path}`, body)).status));
    const looks = ['ports', 'bridges/bridge/offer', 'bridges/bridge/tags'];
    const acts = ['probe', 'next-tap', 'name'].map((path) => `bridges/bridge/${path}`);
    assert.deepEqual(await statuses(looks), [401, 401, 401]);
    for (const user of ['viewer', 'operator']) {
      await visitor.logIn(user, PASSWORD);
      assert.deepEqual(await statuses(looks), [200, 200, 200]);
      assert.deepEqual(await statuses(acts, { broker: site.daemon.brokerUrl }), [401, 401, 401]);
    }
  });
});
