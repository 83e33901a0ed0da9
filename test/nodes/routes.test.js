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
  let red;

  before(async () => {
    red = await using(
      startNodeRed({ flows: [site.bridgeNode()], settings: { adminAuth, httpAdminRoot: '/admin' } }),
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

  it('learn the next tap on the chosen reader', async () => {
    let answer;
    void red.api('ntag2mqtt/bridges/bridge/next-tap?reader=door').then((body) => (answer = body));
    const atDoor = [];
    while (!answer) {
      await site.tap();
      atDoor.push(await site.tap({ reader: 'door' }));
    }
    assert.ok(atDoor.includes(answer.data.uid));
  });

  it('need a login, and the right to deploy for trying a broker', async () => {
    const visitor = new NodeRedAdmin(red.url);
    for (const path of ['ports', 'bridges/bridge/offer', 'bridges/bridge/next-tap']) {
      assert.equal((await visitor.request(`ntag2mqtt/${path}`)).status, 401);
    }
    await visitor.logIn('viewer', PASSWORD);
    assert.equal((await visitor.request('ntag2mqtt/bridges/bridge/offer')).status, 200);
    assert.equal((await probe(visitor, site.daemon.brokerUrl)).status, 401);
  });
});
