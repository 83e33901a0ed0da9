import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startBridgedDevice } from '../client/cli-rig.js';
import { exampleNamed } from '../support/examples.js';
import { startNodeRed } from '../support/node-red.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { newTag } from './desk-rig.js';
import { rowsOn, sealed, stateOf } from './tags.js';

const ROWS = ['ALPHA', 'BRAVO'];

describe('the ntag-provision node', function () {
  this.timeout(120_000);
  const own = stopsAfter(after);
  let red, rig;
  before(async () => ([red, rig] = await Promise.all([own(startNodeRed()), startBridgedDevice(own)])));
  const status = (id, pattern) => until(() => pattern.test(red.statuses.get(id)?.text), `${pattern}`, 60_000);

  /** Deploys the node under an id of its own, with an Inject for each action and a Debug for each way out. */
  async function deploy(id, settings) {
    const node = (name, type, fields) => ({ id: `${id}-${name}`, z: 'tab', type, x: 0, y: 0, ...fields });
    const payload = { p: 'payload', v: JSON.stringify(ROWS.map((text) => ({ Text: text }))), vt: 'json' };
    const inject = (action) =>
      node(action, 'inject', {
        props: [payload, { p: 'action', v: action, vt: 'str' }, { p: 'uid', v: newTag(1).uidHex, vt: 'str' }],
        wires: [[`${id}-node`]],
      });
    const debug = (name) => node(name, 'debug', { active: true, tosidebar: true, complete: 'true' });
    await red.deploy([
      { id: 'tab', type: 'tab' },
      { id: 'bridge', type: 'ntag-bridge', mode: 'remote', broker: rig.daemon.brokerUrl },
      node('node', 'ntag-provision', {
        ...{ bridge: 'bridge', content: 'text', template: '{{text}}', ...settings },
        wires: [[`${id}-tags`], [`${id}-summary`]],
      }),
      node('catch', 'catch', { wires: [[`${id}-caught`]] }),
      ...['start', 'stop', 'status', 'discard'].map(inject),
      ...['tags', 'summary', 'caught'].map(debug),
    ]);
    return {
      send: (action) => red.inject(`${id}-${action}`),
      out: (name, index = 0) => until(() => red.shown(`${id}-${name}`)[index], `${name} ${index}`),
      shows: (pattern) => status(`${id}-node`, pattern),
    };
  }
  beforeEach(() => rig.clear());

  it('writes a row a tap, reports a refused tag to Catch, and goes on after a redeploy', async () => {
    const settings = {
      template: '{{text}} {uid}',
      mirror: true,
      protect: 'site',
      lock: true,
      confirm: true,
      batch: '../a',
    };
    let flow = await deploy('one', settings);
    await flow.send('start');
    await flow.shows(/^0\/2: tap a tag for row 1 \(ALPHA\)/);
    await rig.put(newTag(9).poke(2, '0000FFFF'));
    assert.equal((await flow.out('caught')).error.code, 'LOCKED');
    const first = await rig.put(newTag(1));
    const { payload, ntag } = await flow.out('tags');
    assert.deepEqual([payload.row, payload.done, payload.total, payload.cells], [1, 1, 2, { Text: 'ALPHA' }]);
    assert.deepEqual(ntag, { bridge: 'hall', reader: 'main', uid: first.uidHex, chip: 'NTAG213' });
    await flow.send('start');
    assert.equal((await flow.out('caught', 1)).error.code, 'BUSY');

    flow = await deploy('two', settings);
    await flow.shows(/^1\/2: stopped/);
    await flow.send('start');
    await flow.shows(/that tag has row 1/);
    const second = await rig.put(newTag(2));
    const summary = await flow.out('summary');
    assert.deepEqual(summary.payload, { total: 2, done: 2, unfinished: [] });
    assert.match(summary.csv, new RegExp(`2,"${second.uidHex}",.*"BRAVO"`));
    await flow.shows(/2\/2: finished/);
    for (const [index, tag] of [first, second].entries()) {
      assert.deepEqual([rowsOn(tag, ROWS), stateOf(tag)], [[ROWS[index]], sealed(tag)]);
    }
  });

  it('reads a file, shares its ledger with the command line, stops and discards', async () => {
    const file = join(red.userDir, 'tags.csv');
    writeFileSync(file, `text\n${ROWS.join('\n')}\n`);
    const flow = await deploy('file', { source: 'file', file, tagName: 'Box {{text}}', tagGroups: 'boxes' });
    await flow.send('start');
    await rig.put(newTag(1));
    await flow.out('tags');
    const { tags, groups } = (await red.api('ntag2mqtt/bridges/bridge/tags')).data;
    assert.deepEqual([tags[0].name, groups], ['Box ALPHA', ['boxes']]);
    await flow.send('stop');
    assert.equal((await flow.out('summary')).payload.done, 1);
    assert.equal((await rig.cli(['provision', file, '--status'])).stdout, '1 of 2 rows done.\n');
    await flow.send('discard');
    await flow.out('summary', 1);
    await flow.send('status');
    assert.equal((await flow.out('summary', 2)).payload.done, 0);
  });

  it('only checks in a dry run, and never locks unconfirmed', async () => {
    const tag = await rig.put();
    const dry = await deploy('dry', { dryRun: true, lock: true });
    await dry.send('start');
    assert.deepEqual(
      (await dry.out('summary')).payload.rows.map(({ bytes }) => bytes),
      [12, 12],
    );
    const unconfirmed = await deploy('lock', { lock: true, confirm: 'false' });
    await unconfirmed.send('start');
    assert.equal((await unconfirmed.out('caught')).error.code, 'CONFIRM_REQUIRED');
    assert.equal(tag.writeCount, 0);
  });

  it('runs its example as imported', async () => {
    await red.deploy(exampleNamed('Provision'));
    await status('ntag-ex8-provision', /ready/);
    await red.inject('ntag-ex8-start');
    for (const number of [1, 2, 3]) {
      await status('ntag-ex8-provision', new RegExp(`row ${number}`));
      await red.inject(`ntag-ex8-click-${number}`);
    }
    assert.equal((await until(() => red.shown('Summary')[0])).done, 3);
    assert.deepEqual(
      red.shown('Written').map(({ uid, cells }) => `${uid} ${cells.item}`),
      ['04A80000000001 Cordless drill', '04A80000000002 Step ladder', '04A80000000003 Café table'],
    );
    assert.ok(existsSync(join(red.userDir, 'ntag2mqtt/batches/example-1.ledger.jsonl')));
  });
});
