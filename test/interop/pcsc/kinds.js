// One kind of PC/SC reader, named by PCSC_KIND. Run by ../pcsc.test.js.
import assert from 'node:assert/strict';
import { systemClock as clock } from '#daemon/base/clock.js';
import { silentLog as log } from '#daemon/base/log.js';
import { createReader } from '#daemon/readers/index.js';
import { Terminal } from '#daemon/readers/pcsc/terminal.js';
import { connectToVpcd, SimField, SimOtherCard, SimPcscReader } from '#daemon/sim/index.js';
import { behavesAsAReader } from '../../readers/behaviour.js';
import { NTAG213_VERSION, ntag213, startStation, UID } from '../../readers/support.js';
import { stopsAfter } from '../../support/scratch.js';
import { until } from '../../support/wait.js';
import { CARD_PORT, startPcscd } from './pcscd.js';

const kind = process.env.PCSC_KIND;
const passThrough = kind !== 'storage';
const records = [{ type: 'url', url: `https://example.com/${'long/'.repeat(20)}` }];

describe(kind, () => {
  const stopLast = stopsAfter(after);
  const field = new SimField();
  const device = new SimPcscReader(field, { kind });
  const reader = createReader('pcsc:', { clock, log });
  /** A second client of pcscd, which only watches. */
  const witness = new Terminal('', clock);
  const settle = () => until(() => !witness.atr, 'pcscd to see the card go');

  before(async () => {
    // The name gives nothing away: the driver must find out what the reader can do.
    await stopLast(startPcscd('Virtual PCD'));
    await stopLast({ stop: connectToVpcd(device, CARD_PORT).close });
    await stopLast({ stop: () => witness.close() });
    await witness.open();
  });

  describe('as a reader', () => {
    let info;
    before(async () => (info = await reader.open()));
    after(() => reader.close());
    behavesAsAReader(() => ({ reader, field, info, settle }), { passThrough, seesTwo: kind === 'acr122u' });
  });

  describe('under a station', () => {
    let station;
    before(async () => {
      station = await startStation(reader);
      await until(() => station.status().state === 'online');
    });
    after(() => station.stop());
    afterEach(async () => {
      field.lift();
      await until(() => station.status().tags.length === 0);
      await settle();
    });

    async function tap(card) {
      station.events.length = 0;
      field.place(card);
      return until(() => station.events[0], 'the arrival');
    }

    async function done(op, fields) {
      const result = await station.send({ op, ...fields });
      assert.ok(result.ok, `${op}: ${JSON.stringify(result.error)}`);
      return result.data;
    }

    it('writes, reads and erases a message, in one tap', async () => {
      const tag = ntag213().poke(0x2a, '10000000');
      assert.equal((await tap(tag)).chip, passThrough ? 'NTAG213' : null);
      await done('write', { records });
      assert.ok(Buffer.from(tag.peek(4, 36), 'hex').includes(`example.com/${'long/'.repeat(20)}`));
      assert.deepEqual((await done('read')).records, records);
      await done('erase');
      assert.deepEqual((await done('read')).records, []);
      assert.deepEqual(
        station.events.map(({ event }) => event),
        ['arrived'],
      );
      // A storage-card reader has to reset a tag that has refused a page past its end.
      if (passThrough) assert.equal(tag.counter, 1);
    });

    it('reports a phone by its UID, and sends it no command', async () => {
      device.apdus.length = 0;
      const { uid, randomUid } = await tap(new SimOtherCard({ kind: 'phone', uid: '08EC947F' }));
      assert.deepEqual([uid, randomUid, new Set(device.apdus)], ['08EC947F', true, new Set(['FFCA000000'])]);
    });

    if (!passThrough) {
      it('answers UNSUPPORTED for the rest', async () => {
        await tap(ntag213());
        const commands = [
          { op: 'auth', password: '11223344' },
          { op: 'protect', newPassword: '11223344', newPack: 'AABB' },
          { op: 'counter' },
          { op: 'configure', counter: true },
          { op: 'lock', readOnly: true, confirm: true },
          { op: 'verify' },
          { op: 'raw', hex: '60' },
        ];
        for (const command of commands) {
          assert.equal((await station.send(command)).error?.code, 'UNSUPPORTED', command.op);
        }
      });
      return;
    }

    it('runs every other op', async () => {
      const tag = ntag213({ counter: 7 });
      await tap(tag);
      assert.equal((await done('info')).version, NTAG213_VERSION);
      assert.equal((await done('raw', { hex: '60' })).hex, NTAG213_VERSION);
      assert.match((await done('verify')).signature, /^[0-9A-F]{64}$/);

      await done('writePages', { page: 20, hex: 'CAFEF00D' });
      assert.equal((await done('readPages', { page: 20, count: 1 })).hex, 'CAFEF00D');
      const { dump } = await done('dump');
      assert.deepEqual([dump.uid, dump.pages[20]], [UID, 'CAFEF00D']);
      await done('sequence', { steps: [{ op: 'erase' }, { op: 'format' }] });
      assert.equal(tag.peek(20), '00000000');
      await done('restore', { dump });
      assert.equal(tag.peek(20), 'CAFEF00D');

      await done('configure', { counter: true });
      assert.ok((await done('counter')).counter >= 7);

      const password = '11223344';
      await done('protect', { newPassword: password, newPack: 'AABB', access: 'readWrite' });
      assert.equal((await station.send({ op: 'read' })).error.code, 'AUTH_REQUIRED');
      assert.equal((await station.send({ op: 'auth', password: '00000000' })).error.code, 'AUTH_FAILED');
      assert.equal((await done('auth', { password })).pack, 'AABB');
      await done('unprotect', { password });
      assert.deepEqual([tag.peek(0x29).slice(6), tag.peek(0x2b), tag.wrongPasswords], ['FF', 'FFFFFFFF', 1]);

      await done('lock', { pages: [4], confirm: true });
      assert.equal(tag.peek(2).slice(4), '1000');
    });
  });
});
