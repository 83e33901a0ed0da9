import assert from 'node:assert/strict';
import { useFlows } from './flows.js';
import { newUid, useSite } from './site.js';

describe('ntag-sim', () => {
  const flows = useFlows();
  const site = useSite();
  const sim = (id, more) => ({ id, type: 'ntag-sim', ...more });

  it('places a new tag that the next node works on, and lifts it', async () => {
    const uid = newUid();
    await flows.start([
      site.bridgeNode(),
      sim('place', { action: 'place', chip: 'NTAG215', uid: 'uid', uidType: 'msg', content: 'Hello' }),
      { id: 'read', type: 'ntag-read' },
      sim('lift', { action: 'lift' }),
    ]);
    const { ntag } = await flows.ask('place', { uid });
    assert.deepEqual(ntag, { bridge: 'hall', reader: 'main', uid, chip: 'NTAG215' });
    assert.equal(flows.statusOf('place').text, `placed ${uid}`);
    assert.equal((await flows.ask('read', { ntag })).payload.records[0].text, 'Hello');
    assert.deepEqual((await flows.ask('lift')).payload, { lifted: [uid] });
  });

  it('takes an action or a whole command from the message', async () => {
    await flows.start([site.bridgeNode(), sim('sim', { action: 'message', duration: '50' })]);
    assert.equal((await flows.ask('sim', { payload: 'wave' })).payload.url, 'https://example.com/panel');
    const { ntag } = await flows.ask('sim', { payload: { op: 'tap', chip: 'NTAG210', duration: 50 } });
    assert.equal(ntag.chip, 'NTAG210');
  });

  it('says that it needs a simulator, on a bridge with a real reader', async () => {
    await flows.start([{ id: 'bridge', type: 'ntag-bridge', device: '/no/such/port' }, sim('sim')]);
    await flows.status('sim', /^offline: no simulator found$/);
  });

  it('refuses what it cannot do, with a code and a red status', async () => {
    await flows.start([
      site.bridgeNode(),
      sim('sim', { action: 'message' }),
      sim('one', { action: 'lift', uid: 'uid', uidType: 'msg' }),
      sim('small', { chip: 'NTAG210', content: 'x'.repeat(100) }),
    ]);
    for (const payload of ['toString', 7, { op: 'erase' }]) {
      assert.equal((await flows.ask('sim', { payload })).error.code, 'BAD_REQUEST');
    }
    // A UID that went missing must not turn into "lift all".
    assert.match((await flows.ask('one')).error.message, /msg\.uid is empty/);
    assert.equal((await flows.ask('small')).error.code, 'TOO_LARGE');
    assert.equal(flows.statusOf('small').fill, 'red');
  });
});
