import assert from 'node:assert/strict';
import { off, on, resting, scripted } from './support.js';

const MINUTE = 60_000;
const WRAP = 2 ** 32;

describe('field events', () => {
  it('sends field-on at the first edge, and field-off once the hold-off has passed', async () => {
    const { clock, port, detector } = await scripted();
    const whole = [];
    detector.on('event', (event) => whole.push(event));

    port.say('EDGE 0 1 1000000');
    assert.deepEqual(detector.status, { state: 'online', field: true, sleeping: false });
    const stamps = { id: whole[0].id, time: '2026-01-01T00:00:00.000Z', bridge: 'hall', detector: 'd0' };
    assert.deepEqual(whole, [{ event: 'field-on', ...stamps }]);

    port.say('EDGE 0 0 1212448');
    await clock.advance(299);
    assert.equal(detector.status.field, true);
    await clock.advance(1);
    assert.deepEqual(detector.events, [on, off(212.448)]);
    assert.equal(detector.status.field, false);
    assert.notEqual(whole[0].id, whole[1].id);
  });

  it('merges bursts, whatever heartbeats fall between them', async () => {
    const { clock, port, detector } = await scripted();
    for (let start = 0; start < 2_000_000; start += 250_000) {
      port.say(`EDGE 0 1 ${start}`, 'STATE 0 1 0', `EDGE 0 0 ${start + 20_000}`, 'STATE 0 0 0');
      await clock.advance(250);
    }
    await clock.advance(50);
    assert.deepEqual(detector.events, [on, off(1770)]);
    assert.deepEqual(
      detector.statuses.map(({ field }) => field),
      [false, true, false],
    );
  });

  it("tells two visits apart by the board's clock when their edges arrive together", async () => {
    const { clock, port, detector } = await scripted();
    port.say('EDGE 0 1 0', 'EDGE 0 0 10000', 'EDGE 0 1 310000', 'EDGE 0 0 330000');
    await clock.advance(300);
    assert.deepEqual(detector.events, [on, off(10), on, off(20)]);
  });

  for (const spec of [{ holdOff: 0 }, { url: 'sim:?holdOff=0', holdOff: 500 }]) {
    it(`gives raw edges at once with ${JSON.stringify(spec)}`, async () => {
      const { port, detector } = await scripted(spec);
      port.say('EDGE 0 1 100', 'EDGE 0 0 104', 'EDGE 0 1 104', 'EDGE 0 0 104');
      assert.deepEqual(detector.events, [on, off(0.004), on, off(0)]);
    });
  }

  it('marks a field that was there from the start as resting', async () => {
    const { clock, port, detector } = await scripted({ holdOff: 0 }, ['NTAGFD 1 1', 'STATE 0 1 0']);
    await clock.advance(700);
    port.say('EDGE 0 0 123456789');
    assert.deepEqual(detector.events, [resting, off(700)]);
  });

  it('keeps on and off in turn when edges go missing', async () => {
    const { clock, port, detector } = await scripted({ holdOff: 0 });
    port.say('EDGE 0 0 5', 'EDGE 0 1 1000', 'EDGE 0 1 2000', 'EDGE 0 0 3000', 'STATE 0 1 0');
    await clock.advance(1000);
    port.say('STATE 0 0 0');
    assert.deepEqual(detector.events, [on, off(2), on, off(1000, 'edge-missed')]);
  });

  it('counts lost edges, and takes the state that follows', async () => {
    const { port, detector } = await scripted({ holdOff: 0 });
    port.say('EDGE 0 1 0', 'LOST 7', 'STATE 0 0 0', 'LOST 2', 'STATE 0 0 0');
    assert.deepEqual(detector.status, { state: 'online', field: false, sleeping: false, lostEdges: 9 });
  });

  describe("by a board's clock that wraps", () => {
    /** The events for a field of `minutes` by our clock, which is `micros` long by the board's. */
    async function field({ idleMinutes = 0, start, minutes, micros }) {
      const { clock, port, detector } = await scripted({ holdOff: 0 });
      async function beat(count, state) {
        for (let passed = 0; passed < count * MINUTE; passed += 2500) {
          await clock.advance(2500);
          port.say(state);
        }
      }
      port.say('EDGE 0 1 0', 'EDGE 0 0 1000');
      await beat(idleMinutes, 'STATE 0 0 0');
      port.say(`EDGE 0 1 ${start}`);
      await beat(minutes, 'STATE 0 1 0');
      port.say(`EDGE 0 0 ${(start + micros) % WRAP}`);
      return detector.events.slice(2);
    }

    it('times a short field across the wrap', async () => {
      assert.deepEqual(await field({ start: WRAP - 100, minutes: 0, micros: 350 }), [on, off(0.35)]);
    });

    it('times a field after a silence of two wraps', async () => {
      assert.deepEqual(await field({ idleMinutes: 144, start: 500, minutes: 0, micros: 8000 }), [on, off(8)]);
    });

    for (const micros of [8_955_000_000, 9_045_000_000]) {
      it(`times 150 minutes as ${micros} µs on a board whose clock is 0.5% out`, async () => {
        assert.deepEqual(await field({ start: 4e9, minutes: 150, micros }), [on, off(micros / 1000)]);
      });
    }

    it('does not take a reset for a wrap', async () => {
      const { clock, port, detector } = await scripted({ holdOff: 0 });
      port.say('EDGE 0 1 900000000');
      await clock.advance(1500);
      port.say('EDGE 0 0 9\x00\xffNTAGFD 1 2', 'STATE 0 1 0');
      await clock.advance(500);
      port.say('EDGE 0 0 500000');
      assert.deepEqual(detector.events, [on, off(2000)]);
    });
  });
});
