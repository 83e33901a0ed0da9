// How soon a PN532 finds a tag again, in virtual time with the timing model.
import assert from 'node:assert/strict';
import { pause } from '#daemon/base/clock.js';
import { ntag213, startStation, virtualPn532 } from './support.js';

const overTcp = ({ write, close }) => ({ write, close });
/** What a tap takes to be read and reported when nothing is wrong. */
const TAP_MS = 50;

/** Has `strike` do its harm to a running station, and gives the time from its end until a new tag arrives. */
async function timeToNextTap(options, strike) {
  const rig = virtualPn532({ timed: true, ...options });
  const { clock, field, run } = rig;
  const { status, events, stop } = await startStation(rig.reader, clock);
  await clock.until(() => status().state === 'online');
  await run(strike(rig));
  const start = clock.elapsed();
  const { uidHex } = field.place(ntag213({ uid: '04A1B2C3D4E5F6' }));
  await clock.until(() => events.some(({ uid }) => uid === uidHex));
  const elapsed = clock.elapsed() - start;
  await run(stop());
  return elapsed - TAP_MS;
}

describe('a PN532', () => {
  it('is usable within 150 ms of any byte of a heartbeat being lost or changed', async () => {
    for (const [wire, bytes] of [
      ['toDevice', 60],
      ['toHost', 40],
    ]) {
      for (const damage of ['dropByte', 'flipByte']) {
        for (let offset = 0; offset < bytes; offset++) {
          const elapsed = await timeToNextTap({}, async ({ cable, clock }) => {
            await pause(clock, 990);
            cable[wire][damage](offset);
            await pause(clock, 20);
          });
          assert.ok(elapsed <= 150, `${wire} ${damage} ${offset}: ${elapsed} ms`);
        }
      }
    }
  });

  it('reports a tap at most 150 ms later when any of its bytes is lost or changed', async () => {
    const usual = await timeToNextTap({}, ({ clock }) => pause(clock, 100));
    for (const wire of ['toDevice', 'toHost']) {
      for (let offset = 0; offset < 100; offset++) {
        const elapsed = await timeToNextTap({}, async ({ cable, clock }) => {
          await pause(clock, 100);
          cable[wire][offset % 2 ? 'dropByte' : 'flipByte'](offset);
        });
        assert.ok(elapsed - usual <= 150, `${wire} ${offset}: ${elapsed - usual} ms`);
      }
    }
  });

  const OUTAGES = {
    'a power cut': async ({ pn532 }) => pn532.powerCycle(),
    async 'a power cut under a resting tag'({ pn532, field, clock }) {
      field.place(ntag213());
      await pause(clock, 100);
      pn532.powerCycle();
    },
    async 'a hang'({ cable, clock }, ms) {
      cable.silent = true;
      await pause(clock, 5 * ms);
      cable.silent = false;
    },
    async unplugging({ cable, clock }, ms) {
      cable.unplug();
      await pause(clock, 5 * ms);
      cable.replug();
    },
  };
  const LINKS = {
    'at 115200 baud': {},
    'at 921600 baud': { baudRate: 921600 },
    'over TCP': { wrap: overTcp },
  };

  for (const [link, options] of Object.entries(LINKS)) {
    for (const [name, outage] of Object.entries(OUTAGES)) {
      it(`${link} is usable within 1.5 s of ${name}`, async () => {
        for (let ms = 10; ms < 1400; ms += 130) {
          const elapsed = await timeToNextTap(options, async (rig) => {
            await pause(rig.clock, ms);
            await outage(rig, ms);
          });
          assert.ok(elapsed <= 1500, `after ${ms} ms: ${elapsed} ms`);
        }
      });
    }
  }

  it('that is deaf after an abort misses no command for it', async () => {
    const { pn532, reader, clock, run } = virtualPn532({ deafAfterAbortMs: 1, timed: true });
    const { stop } = await startStation(reader, clock);
    await clock.advance(10_000);
    const listings = pn532.trace.filter(({ command }) => command === 'D44A0100').slice(-3);
    assert.ok(listings[2].start - listings[1].start < 1020);
    await run(stop());
  });
});
