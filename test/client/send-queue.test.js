import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { DeniedTopics } from '#daemon/client/denied-topics.js';
import { SendQueue } from '#daemon/client/send-queue.js';
import { VirtualClock } from '../support/virtual-clock.js';

describe('what is learnt from a broker that hangs up', () => {
  let clock, denied;
  beforeEach(() => (denied = new DeniedTopics((clock = new VirtualClock()))));

  function connect() {
    const sent = [];
    const client = Object.assign(new EventEmitter(), {
      publish: (topic, _payload, _options, acknowledge) => sent.push({ topic, acknowledge }),
    });
    return { client, sent, queue: new SendQueue(client, denied) };
  }

  /** One message on a connection of its own, which then ends. */
  function attempt(topic, { bytes = 1, taken, error, ...options } = {}) {
    const { client, sent, queue } = connect();
    const outcome = queue.publish(topic, 'x'.repeat(bytes), options);
    if (taken) sent[0]?.acknowledge();
    if (error) client.emit('error', error);
    client.emit('close');
    return outcome;
  }

  const attempts = (count, ...what) => Promise.all(Array.from({ length: count }, () => attempt(...what)));

  it('sends a message on a new topic alone, and keeps the order', async () => {
    await attempt('tap', { taken: true });
    const { sent, queue } = connect();
    for (const topic of ['tap', 'tap', 'new', 'tap']) void queue.publish(topic, 'x');
    const counts = [0, 1, 2].map((index) => (sent[index].acknowledge(), sent.length));
    assert.deepEqual(counts, [2, 3, 4]);
    assert.deepEqual(
      sent.map(({ topic }) => topic),
      ['tap', 'tap', 'new', 'tap'],
    );
  });

  it('denies a topic after two hang-ups, for a minute and then for four', async () => {
    for (const minutes of [1, 4]) {
      assert.deepEqual(await attempts(3, 'a'), ['lost', 'lost', 'refused']);
      await clock.advance(minutes * 60_000 - 1);
      assert.deepEqual([await attempt('a'), await attempt('b', { taken: true })], ['refused', 'accepted']);
      await clock.advance(1);
    }
  });

  it('finds out that a topic which was allowed no longer is', async () => {
    await attempt('a', { taken: true });
    assert.deepEqual(await attempts(4, 'a'), ['lost', 'lost', 'lost', 'refused']);
  });

  it('blames no topic for a silent connection, nor for hang-ups with an answer in between', async () => {
    assert.deepEqual(await attempts(3, 'a', { error: new Error('timeout') }), ['lost', 'lost', 'lost']);
    for (let round = 0; round < 3; round++) {
      await attempts(round === 0 ? 1 : 2, 'a');
      assert.equal(await attempt('a', { taken: true }), 'accepted');
    }
  });

  it('denies only that size of a message that can be shortened', async () => {
    await attempts(2, 'a', { bytes: 5000, canShorten: true });
    assert.deepEqual(
      [await attempt('a', { bytes: 5000 }), await attempt('a', { bytes: 900, taken: true })],
      ['refused', 'accepted'],
    );
  });
});
