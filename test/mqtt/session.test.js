import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { DeniedTopics } from '#daemon/client/denied-topics.js';
import { BrokerSession } from '#daemon/mqtt/broker-session.js';
import { VirtualClock } from '../support/virtual-clock.js';

describe('a session with a broker', () => {
  let clock, client, session;

  beforeEach(() => {
    clock = new VirtualClock();
    client = Object.assign(new EventEmitter(), {
      sent: [],
      pings: 0,
      publish: (topic, _payload, _options, acknowledge) => client.sent.push({ topic, acknowledge }),
      sendPing: () => client.pings++,
      stream: { destroy: () => client.emit('close') },
    }).on('error', () => undefined);
    session = new BrokerSession(client, { timeoutMs: 4000, clock, denied: new DeniedTopics(clock) });
  });

  it('lasts while the broker answers pings, and ends after 4 s of silence', async () => {
    for (let round = 1; round <= 5; round++) {
      await clock.until(() => client.pings === round);
      client.emit('packetreceive');
    }
    const unanswered = session.publish('a', '');
    await clock.advance(3999);
    assert.equal(session.open, true);
    await clock.advance(1);
    assert.deepEqual([session.open, await unanswered], [false, false]);
  });

  it('has no more messages on their way than an MQTT 5 broker takes', async () => {
    client.serverProperties = { receiveMaximum: 2 };
    const outcomes = [1, 2, 3, 4, 5].map(() => session.publish('a', ''));
    client.sent[0].acknowledge();
    assert.equal(client.sent.length, 3);
    client.sent[1].acknowledge();
    assert.equal(client.sent.length, 4);
    client.emit('close');
    assert.deepEqual(
      [await Promise.all(outcomes), client.sent.length],
      [[true, true, false, false, false], 4],
    );
  });

  it('takes a refusal as an answer, so that the message is not sent for ever', async () => {
    const outcome = session.publish('a', '');
    client.sent[0].acknowledge(Object.assign(new Error('Not authorized'), { code: 135 }));
    assert.equal(await outcome, true);
  });
});
