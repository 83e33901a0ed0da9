// A simulated tag, the shipped binary and the daemon's detector, end to end.
import assert from 'node:assert/strict';
import { silentLog } from '#daemon/base/log.js';
import { Pn532Reader } from '#daemon/readers/pn532/reader.js';
import { SimField, SimPn532 } from '#daemon/sim/index.js';
import { on } from '../field/support.js';
import { assertOneField, useBench } from './firmware/bench.js';
import { CYCLES_PER_MICROSECOND } from './firmware/uno.js';

describe('the firmware, between a tag and a detector', function () {
  this.timeout(120_000);
  const bench = useBench();

  // The phone's field is on for 30 ms, and it speaks 5 ms in. How long FD is low, by how far the phone goes:
  const lowFor = {
    off: {},
    fieldPresence: { field: 30, request: 30, select: 30 },
    startOfFrame: { request: 25, select: 25 },
    selection: { select: 25 },
  };
  for (const [mode, durations] of Object.entries(lowFor)) {
    it(`shows the FD mode ${mode}`, async () => {
      const { clock, detector, wave } = await bench({ urls: ['sim:?holdOff=0'], mode });
      for (const reach of ['field', 'request', 'select']) {
        await wave({ duration: 30, reach });
        await clock.advance(10);
        const events = detector.events.splice(0);
        if (reach in durations) assertOneField(events, durations[reach]);
        else assert.deepEqual(events, []);
      }
    });
  }

  it("merges a phone's bursts into one field, and keeps the channels apart", async () => {
    const { clock, detectors, wave } = await bench({ urls: ['sim:', 'sim:?channel=1'] });
    await wave({ duration: 430 });
    assert.deepEqual(detectors[0].events, [on]);
    await clock.advance(310);
    assertOneField(detectors[0].events, 430);
    assert.deepEqual(detectors[1].events, []);
  });

  it('hides the tag from a reader while it sleeps, and shows it again when it wakes', async () => {
    const { clock, tag, detector, send } = await bench();
    const field = new SimField();
    const reader = new Pn532Reader(new SimPn532(field, { clock }).open, { clock, log: silentLog });
    await clock.run(reader.open());
    async function tap() {
      field.place(tag);
      const card = await clock.run(reader.look());
      field.lift();
      await clock.advance(10);
      return card?.uid;
    }

    assert.deepEqual((await send('sleep')).data, { sleeping: true });
    assert.equal(await tap(), undefined);
    assert.deepEqual((await send('wake')).data, { sleeping: false });
    assert.deepEqual(detector.events, []);

    assert.deepEqual([...(await tap())], [...tag.uid]);
    assert.deepEqual(detector.events, [on]);
  });

  it('puts the tag back to sleep after a reset', async () => {
    const { clock, tag, uno, detector, send, wave } = await bench();
    await send('sleep');
    uno.reset();
    assert.equal(tag.fd.grounded, false);
    await clock.advance(20);
    assert.equal(await wave({ duration: 30 }), undefined);
    assert.deepEqual(detector.status, { state: 'online', field: false, sleeping: true });
    assert.deepEqual(detector.events, []);
  });

  it('gives one field of the right length when the board resets in the middle of it', async () => {
    const { clock, uno, detector, wave } = await bench({ urls: ['sim:?holdOff=0'] });
    await clock.advance(300);
    clock.after(50, () => uno.reset());
    await wave({ duration: 100, burst: 100 });
    await clock.advance(10);
    assertOneField(detector.events, 100, 2);
  });

  it("times a field across the wrap of the board's clock", async () => {
    const { clock, uno, detector, wave } = await bench({ urls: ['sim:?holdOff=0'] });
    await clock.advance(200);
    uno.setMicros(2 ** 32 - 20_000);
    await wave({ duration: 50, burst: 50 });
    await clock.advance(10);

    const [first, last] = uno.edgeTimes;
    assert.ok(first > 4_294_900_000 && last < 50_000, `${first} and ${last} lie either side of the wrap`);
    assertOneField(detector.events, 50);
  });

  it('makes one field of a burst that overflows, and counts what was lost', async () => {
    const { clock, tag, uno, detector } = await bench();
    for (let edge = 0; edge < 400; edge++) {
      tag.fd.pull(edge % 2 === 0);
      uno.runCycles(50 * CYCLES_PER_MICROSECOND);
    }
    await clock.advance(500);

    const sent = uno.edgeTimes.length;
    assert.deepEqual(detector.status, {
      state: 'online',
      field: false,
      sleeping: false,
      lostEdges: 400 - sent,
    });
    assert.deepEqual(
      detector.events.map(({ event }) => event),
      ['field-on', 'field-off'],
    );
  });
});
