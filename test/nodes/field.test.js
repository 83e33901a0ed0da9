import assert from 'node:assert/strict';
import { useFlows } from './flows.js';
import { useSite } from './site.js';

describe('ntag-field', () => {
  const flows = useFlows();
  const site = useSite();
  const field = (id, more) => ({ id, type: 'ntag-field', ...more });
  const events = (id) => flows.sent(id).map(({ payload }) => payload.event);
  const sleeping = () => site.mqtt.on(`${site.topic('field')}/status`).at(-1).sleeping;

  it('sends a message for each edge that it is asked for, and none for late ones', async () => {
    await flows.start([
      site.bridgeNode(),
      field('on', { events: 'field-on' }),
      field('other', { detector: 'gate' }),
      field('plain'),
    ]);
    await flows.status('plain', /ready/);
    await site.mqtt.publish(`${site.topic('field')}/event`, { event: 'field-on', id: 'late', delayed: true });
    await site.send('sim', { op: 'wave', duration: 50 });
    assert.deepEqual((await flows.next('plain')).ntag, { bridge: 'hall', detector: 'main' });
    assert.ok((await flows.next('plain')).payload.duration > 0);
    assert.deepEqual(['plain', 'on', 'other'].map(events), [['field-on', 'field-off'], ['field-on'], []]);
    assert.equal(flows.statusOf('other').text, 'offline: no detector gate');
  });

  it('puts the tag to sleep and wakes it, and refuses anything else', async () => {
    await flows.start([site.bridgeNode(), field('plain')]);
    for (const [payload, status] of [
      ['sleep', /asleep/],
      ['wake', /awake/],
    ]) {
      flows.node('plain').receive({ payload });
      await flows.status('plain', status);
      await site.send('sim', { op: 'lift' });
      assert.equal(sleeping(), payload === 'sleep');
    }
    assert.equal((await flows.ask('plain', { payload: 'nap' })).error.code, 'BAD_REQUEST');
  });
});
