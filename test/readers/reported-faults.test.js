// What users of other tools report, from the reader up to the event.
import assert from 'node:assert/strict';
import { SimOtherCard } from '#daemon/sim/index.js';
import { ntag213, startStation, virtualPn532 } from './support.js';

describe('a station on a PN532', () => {
  async function start() {
    const rig = virtualPn532();
    const station = await startStation(rig.reader, rig.clock);
    await rig.clock.until(() => station.status().state === 'online');
    return { ...rig, ...station };
  }

  it('gives one arrival and one count for a tag that rests through 100 polls', async () => {
    const { field, pn532, clock, events } = await start();
    const tag = field.place(ntag213().poke(0x2a, '10000000'));
    await clock.until(() => pn532.trace.filter(({ command }) => command.startsWith('D44A')).length > 110);
    assert.deepEqual([events.map(({ event }) => event), tag.counter], [['arrived'], 1]);
  });

  it("marks a phone's UID as random, and sends it no command", async () => {
    const { field, clock, events } = await start();
    field.place(new SimOtherCard({ kind: 'phone', uid: '08EC947F' }));
    await clock.advance(2000);
    assert.deepEqual(
      events.map(({ uid, randomUid }) => [uid, randomUid]),
      [['08EC947F', true]],
    );
    assert.equal(field.commandCount, 0);
  });
});
