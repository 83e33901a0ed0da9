// A real build of StandardFirmata judges our reading of its protocol. It is under the LGPL, so it is not kept here.
import assert from 'node:assert/strict';
import { isOnline, on } from '../field/support.js';
import { missing } from '../support/outside.js';
import { assertOneField, useBench } from './firmware/bench.js';
import { CYCLES_PER_MICROSECOND } from './firmware/uno.js';

const hex = process.env.NTAG2MQTT_FIRMATA_HEX;
const firmata = (query) => `sim:?protocol=firmata&${query}`;

describe('StandardFirmata, between a tag and a detector', function () {
  this.timeout(240_000);
  before(function () {
    if (!hex) missing(this, 'NTAG2MQTT_FIRMATA_HEX (see docs/field-detect.md)');
  });
  const bench = useBench(hex);

  it('reports fields on two pins, sleeps and wakes', async () => {
    const urls = [firmata('pin=2'), firmata('pin=3&holdOff=0')];
    const { clock, uno, detector, detectors, send, wave } = await bench({ urls });
    assert.ok(
      await wave({ duration: 230 }),
      'The tag is awake, though Firmata starts with the pin at ground.',
    );
    await clock.advance(310);
    assertOneField(detector.events.splice(0), 230, 2);

    assert.deepEqual((await send('sleep')).data, { sleeping: true });
    assert.equal(await wave({ duration: 30 }), undefined);
    uno.pins[1].pull(true);
    await clock.advance(1100);
    assert.deepEqual(detectors[1].events, [on]);

    assert.deepEqual((await send('wake')).data, { sleeping: false });
    assert.deepEqual(detector.events, []);
    assert.ok(await wave({ duration: 30 }));
    assert.deepEqual(detector.events, [on]);
  });

  it('sets its pins up again after a reset, one asleep and one awake', async () => {
    const { clock, uno, detectors, send } = await bench({ urls: [firmata('pin=2'), firmata('pin=3')] });
    await send('sleep');
    uno.reset();
    await clock.advance(4500);
    assert.ok(detectors.every(isOnline));
    assert.deepEqual([uno.pins[0].grounded, uno.pins[1].grounded], [true, false]);

    uno.pins[1].pull(true);
    await clock.advance(10);
    assert.deepEqual([detectors[0].events, detectors[1].events], [[], [on]]);
  });

  // The figure in docs/field-detect.md.
  it('catches every pulse of 20 µs, but not every one of 10 µs', async () => {
    const { clock, tag, uno, detector } = await bench({ urls: [firmata('pin=2&holdOff=0')] });
    async function caught(micros) {
      for (let pulse = 0; pulse < 100; pulse++) {
        tag.fd.pull(true);
        uno.runCycles(micros * CYCLES_PER_MICROSECOND);
        tag.fd.pull(false);
        uno.runCycles((2500 + pulse) * CYCLES_PER_MICROSECOND);
      }
      await clock.advance(1);
      return detector.events.splice(0).length / 2;
    }
    assert.equal(await caught(20), 100);
    assert.ok((await caught(10)) < 100);
  });

  it('names the pin that an Uno does not have', async () => {
    const { detectors } = await bench({ urls: [firmata('pin=2'), firmata('pin=40')] });
    assert.match(detectors[1].status.error, /no digital pin 40/);
  });
});
