import assert from 'node:assert/strict';
import { Topics } from '#daemon/api/topics.js';
import { silentLog } from '#daemon/base/log.js';
import { Outbox } from '#daemon/mqtt/outbox.js';
import { VirtualClock } from '../support/virtual-clock.js';

/** A session whose acknowledgements the test gives. */
function heldSession() {
  const sent = [];
  const publish = (topic, text) => new Promise((answer) => sent.push({ topic, ...JSON.parse(text), answer }));
  return { open: true, sent, publish };
}

describe('the outbox', () => {
  let clock, disk, outbox, session;
  const add = (id) => outbox.add({ event: 'arrived', id, reader: 'door' });
  const sent = () => session.sent.map(({ id, delayed }) => (delayed ? `${id} late` : id));

  beforeEach(() => {
    clock = new VirtualClock();
    disk = new Map();
    const files = {
      save: ({ number, event }) => disk.set(number, event.id),
      remove: (number) => disk.delete(number),
    };
    outbox = new Outbox({ bridge: 'hall', topics: new Topics(), clock, log: silentLog }, files, 20);
    session = heldSession();
  });

  it('sends a normal tap at once, and never writes it', async () => {
    outbox.attach(session);
    add('a');
    assert.deepEqual(
      [sent(), session.sent[0].topic, disk.size],
      [['a'], 'ntag2mqtt/hall/reader/door/event', 0],
    );
    await clock.advance(249);
    assert.equal(disk.size, 0);
    session.sent[0].answer(true);
    await clock.advance(1000);
    assert.deepEqual([disk.size, outbox.size], [0, 0]);
  });

  it('writes what is not acknowledged in time, and sends it again as delayed', async () => {
    outbox.attach(session);
    add('a');
    await clock.advance(250);
    assert.deepEqual([...disk.values()], ['a']);
    session.sent[0].answer(false);
    outbox.attach((session = heldSession()));
    add('b');
    assert.deepEqual(sent(), ['a late', 'b']);
  });

  it('marks an event that queued too long behind a slow broker', async () => {
    outbox.attach(session);
    for (const id of 'abcdefghi') add(id);
    await clock.advance(1000);
    session.sent[0].answer(true);
    await clock.advance(0);
    assert.deepEqual(sent(), [...'abcdefgh', 'i late']);
  });

  it('drops the oldest beyond its limit, from the disk too, and counts them', async () => {
    const ids = Array.from({ length: 25 }, (_, number) => `${number}`);
    ids.forEach(add);
    assert.deepEqual([outbox.dropped, [...disk.values()]], [5, ids.slice(5)]);
    outbox.attach(session);
    for (const { answer } of session.sent) {
      answer(true);
      await clock.advance(0);
    }
    assert.deepEqual([sent(), disk.size], [ids.slice(5).map((id) => `${id} late`), 0]);
  });
});
