// An NTAG 424 on a PC/SC reader, through a real pcscd. Run by ../interop/pcsc.test.js.
import assert from 'node:assert/strict';
import { stationWithDrivers } from '#daemon/app/station.js';
import { systemClock as clock } from '#daemon/base/clock.js';
import { silentLog as log } from '#daemon/base/log.js';
import { createReader } from '#daemon/readers/index.js';
import { connectToVpcd, SimField, SimPcscReader } from '#daemon/sim/index.js';
import { AttemptLedger } from '#daemon/store/attempts.js';
import { verifySignedLink } from '#daemon/type4/signed-link.js';
import { CARD_PORT, startPcscd } from '../interop/pcsc/pcscd.js';
import { stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { derivedKeys, FACTORY_KEY, KEYS, keysOf, new424, PROTECT, UID, WRITE_SUN } from './helpers.js';

describe('An NTAG 424 through pcscd', () => {
  const stopLast = stopsAfter(after);

  it('is protected, authenticates where its clone does not, signs links, and is unprotected', async () => {
    const field = new SimField();
    await stopLast(startPcscd('Virtual PCD'));
    await stopLast({ stop: connectToVpcd(new SimPcscReader(field, { kind: 'acr122u' }), CARD_PORT).close });
    const station = stationWithDrivers({
      bridge: 'hall',
      name: 'door',
      reader: createReader('pcsc:', { clock, log }),
      keys: new Map(Object.entries(KEYS)),
      autoKey: 'house',
      allow: [],
      attempts: await AttemptLedger.open(undefined, log),
      clock,
      log,
    });
    const events = [];
    station.on('event', (event) => events.push(event)).start();
    await stopLast(station);
    await until(() => station.status.state === 'online');

    async function run(command) {
      const { ok, error } = await station.submit({ id: command.op, ...command });
      assert.ok(ok, JSON.stringify(error));
    }
    async function tap(card) {
      field.lift();
      await until(() => station.status.tags.length === 0, 'the last tag to leave');
      const seen = events.length;
      field.place(card);
      return until(() => events[seen], 'the arrival');
    }

    const tag = new424();
    assert.equal((await tap(tag)).chip, 'NTAG424');
    await run(PROTECT);
    assert.deepEqual(keysOf(tag), derivedKeys());
    await run(WRITE_SUN);
    assert.equal((await tap(tag.clone())).authenticated, false);
    const { authenticated, ndef, counter } = await tap(tag);
    assert.deepEqual([authenticated, counter], [true, 1]);
    assert.deepEqual(verifySignedLink(ndef[0].url, KEYS.house), { uid: UID, counter: 1 });
    await run({ op: 'read' });
    assert.equal(tag.ndefFile.counter, 1);
    await run({ op: 'unprotect', key: 'house' });
    assert.deepEqual(keysOf(tag), Array(5).fill(FACTORY_KEY));
    assert.equal(events.map(({ event }) => event).join(), 'arrived,left,arrived,left,arrived');
  });
});
