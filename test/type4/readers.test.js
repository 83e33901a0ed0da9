import assert from 'node:assert/strict';
import { stationWithDrivers } from '#daemon/app/station.js';
import { silentLog as log } from '#daemon/base/log.js';
import { AttemptLedger } from '#daemon/store/attempts.js';
import { virtualPcsc, virtualPn532 } from '../readers/support.js';
import { newTag, Rig, url } from '../support/station.js';
import { derivedKeys, KEYS, keysOf, new424, PROTECT, writeLink } from './helpers.js';

const LINK = `https://example.com/${'x'.repeat(200)}`;

const READERS = [
  [virtualPn532, { compat: true }],
  [virtualPn532, { missesSelected: true }],
  ...['refused', 'ignored', 'inert', 'receiveOnly'].map((registers) => [virtualPn532, { registers }]),
  ...['acr122u', 'part3', 'storage'].map((kind) => [virtualPcsc, { kind }]),
  [virtualPcsc, { kind: 'acr122u', compat: true }],
  [virtualPcsc, { kind: 'storage', pollHalts: true }],
];

async function doorOn({ clock, field, reader }) {
  const rig = Object.assign(new Rig(), { clock, field });
  const keys = new Map(Object.entries(KEYS));
  const attempts = await AttemptLedger.open(undefined, log);
  rig.station = stationWithDrivers({
    bridge: 'hall',
    name: 'door',
    reader,
    keys,
    autoKey: 'house',
    allow: [],
    attempts,
    clock,
    log,
  });
  rig.station.on('event', (event) => rig.events.push(event)).start();
  await clock.until(() => rig.station.status.state === 'online');
  return rig;
}

describe('An NTAG 424 on every kind of reader', () => {
  for (const [virtualReader, options] of READERS) {
    it(`works in turn with an NTAG213 on ${virtualReader.name} ${JSON.stringify(options)}`, async () => {
      const rig = await doorOn(virtualReader(options));
      const [tag, sticker] = [new424(), newTag()];
      async function tap(card, ...commands) {
        const event = await rig.place(card);
        for (const command of commands) await rig.data(command);
        await rig.clock.advance(1000);
        await rig.lift(card);
        await rig.clock.advance(600);
        return event;
      }
      await tap(sticker, writeLink('https://a.example'));
      await tap(tag, writeLink(LINK), PROTECT);
      assert.deepEqual((await tap(sticker)).ndef, [url('https://a.example')]);
      const { authenticated, ndef } = await tap(tag, { op: 'auth', key: 'house' });
      assert.deepEqual([authenticated, ndef], [true, [url(LINK)]]);
      assert.equal(rig.events.length, 8);
    });
  }

  it('is protected by the same command again on PC/SC, wherever the field flickered', async () => {
    const rig = await doorOn(virtualPcsc({ kind: 'acr122u' }));
    for (let at = 1, fired = true; fired; at++) {
      const tag = new424();
      await rig.place(tag);
      const match = (frame) => frame[1] === 0x90;
      const injected = rig.field.faults.inject({ fault: 'cutAfter', flicker: true, at, match });
      const { ok, error } = await rig.send(PROTECT);
      injected.cancel();
      ({ fired } = injected);
      assert.equal(error?.code, fired ? 'TAG_LOST' : undefined, `at ${at}`);
      // The reader finds the card again at its own next poll.
      await rig.clock.advance(600);
      if (!ok) await rig.data(PROTECT);
      assert.deepEqual(keysOf(tag), derivedKeys());
      await rig.lift(tag);
      await rig.clock.advance(600);
    }
  });
});
