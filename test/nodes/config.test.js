import assert from 'node:assert/strict';
import { useFlows } from './flows.js';
import { useSite } from './site.js';

describe('ntag-config and ntag-counter', () => {
  const flows = useFlows();
  const site = useSite();
  const start = (config, ...more) =>
    flows.start([site.bridgeNode(), { id: 'config', type: 'ntag-config', ...config }, ...more]);
  const info = () => site.send('reader', { op: 'info' });

  it('changes nothing when nothing is chosen, whatever the payload', async () => {
    await site.place();
    const before = await info();
    await start({});
    assert.deepEqual(
      (await flows.ask('config', { payload: { counter: true } })).payload.config,
      before.config,
    );
  });

  it('changes only the chosen settings', async () => {
    await site.place({ chip: 'NTAG213F' });
    const { config } = await info();
    await start({
      sleep: 'on',
      strongModulation: 'off',
      fieldDetect: 'selection',
      mirrorMode: 'uid',
      mirrorPage: '10',
      mirrorByte: '2',
    });
    await flows.ask('config');
    const mirror = { mode: 'uid', page: 10, byte: 2 };
    assert.deepEqual((await info()).config, {
      ...config,
      sleep: true,
      strongModulation: false,
      fieldDetect: 'selection',
      mirror,
    });
  });

  it('takes settings from a message, but no command', async () => {
    await site.place();
    await start({ source: 'message' });
    assert.equal((await flows.ask('config', { payload: { counter: true } })).payload.config.counter, true);
    const { error } = await flows.ask('config', { payload: { op: 'lock', readOnly: true, confirm: true } });
    assert.equal(error.code, 'BAD_REQUEST');
    assert.equal((await info()).readOnly, false);
  });

  it('counts taps once the counter is on', async () => {
    const uid = await site.place();
    await start({ counter: 'on' }, { id: 'counter', type: 'ntag-counter' });
    const { error } = await flows.ask('counter');
    assert.equal(error.code, 'COUNTER_DISABLED');
    assert.match(error.message, /In Node-RED, .* ntag config node/);
    await flows.ask('config');
    const counts = [];
    for (let tap = 0; tap < 2; tap++) {
      await site.lift(uid);
      await site.place({ uid });
      counts.push((await flows.ask('counter')).payload.counter);
    }
    assert.equal(counts[1], counts[0] + 1);
  });

  it('locks only with a real confirmation', async () => {
    await site.place();
    const lock = (id, more) => ({ id, type: 'ntag-config', action: 'lock', ...more });
    await start({ action: 'lock' }, lock('text', { confirm: 'false' }), lock('sure', { confirm: true }));
    for (const id of ['config', 'text']) assert.equal((await flows.ask(id)).error.code, 'CONFIRM_REQUIRED');
    assert.equal((await info()).readOnly, false);
    await flows.ask('sure');
    assert.equal((await info()).readOnly, true);
  });

  it('locks the listed pages, and none from a list that it cannot read', async () => {
    await site.place();
    await start({ action: 'lock', lock: 'pages', pages: 'payload', pagesType: 'msg', confirm: true });
    for (const payload of ['7-4', '4,', '-4', '4-', '4-5-6', 'four', [], [4.5], true]) {
      assert.equal((await flows.ask('config', { payload })).error?.code, 'BAD_REQUEST', String(payload));
    }
    const { lockedPages } = (await flows.ask('config', { payload: '4-6, 9' })).payload;
    assert.deepEqual(
      lockedPages.filter((page) => page > 3),
      [4, 5, 6, 9],
    );
  });
});
