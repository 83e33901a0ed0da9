import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { silentLog } from '#daemon/base/log.js';
import { Trace } from '#daemon/readers/trace.js';
import { SimNtag424 } from '#daemon/sim/index.js';
import { replay } from './replay.js';
import { nextCard, ntag213, recordingLog, virtualPcsc, virtualPn532 } from './support.js';

const KINDS = {
  'a PN532': {},
  'a PN532 that keeps its CRC': { compat: true },
  'an ACR122U': { kind: 'acr122u' },
  'a part 3 reader': { kind: 'part3' },
  'a storage-card reader': { kind: 'storage' },
};

/** The lines of the trace after `act`. */
async function traceOf(options, act) {
  const log = recordingLog();
  await act((options.kind ? virtualPcsc : virtualPn532)({ ...options, log }));
  return log.lines.filter(({ level }) => level === 'trace');
}

describe('the trace', () => {
  it('is not made unless the log wants it', () => {
    assert.equal(Trace.of(silentLog, 'Frame'), undefined);
    assert.equal(Trace.of({ ...recordingLog(), isLevelEnabled: () => false }, 'Frame'), undefined);
  });

  it('shows each frame with its direction', async () => {
    const lines = await traceOf({ compat: true }, ({ openWith }) => openWith(ntag213()));
    assert.deepEqual(
      lines.slice(-3).map(({ direction, hex }) => `${direction} ${hex}`),
      ['sent 0000FF03FDD442608A00', 'received 0000FF00FF00', 'received 0000FF0BF5D543000004040201000F03CB00'],
    );
  });

  // If two different secrets leave the same trace, then no byte and no checksum in it says anything of them.
  for (const [name, options] of Object.entries(KINDS)) {
    it(`of ${name} is the same whatever the password and the PACK`, async () => {
      const use = (password, pack) =>
        traceOf(options, async ({ reader, field, cable, run, ask }) => {
          const tag = field.place(ntag213());
          await run(reader.open());
          await run(nextCard(reader));
          const passThrough = options.kind !== 'storage';
          if (passThrough) for (const command of ['60', '3000']) await ask(command);
          await ask(`A22B${password}`);
          await ask(`A22C${pack}0000`);
          assert.equal(tag.peek(0x2b, 2), `${password}${pack}0000`);
          if (!passThrough) return;
          // The answer is damaged, and sent again. Then the next command is lost, so it comes a third time.
          cable?.toHost.flipByte(9);
          assert.equal(await ask(`1B${password}`), pack);
          assert.equal(await ask(`1B${password}`), pack);
          cable?.toDevice.dropByte(2);
          await ask('3004');
          for (const command of ['A02B', password.repeat(4)]) await ask(command);
        });
      const [one, other] = [await use('11223344', 'AABB'), await use('93949596', '1234')];
      assert.match(JSON.stringify(one), /2B(04)?XXXXXXXX/);
      assert.deepEqual(one, other);
    });

    it(`of ${name} is the same whatever the cryptogram of ChangeKey`, async () => {
      const use = (byte) =>
        traceOf(options, async ({ reader, field, run }) => {
          field.place(new SimNtag424({ uid: '04A42400000080' }));
          await run(reader.open());
          await run(nextCard(reader));
          assert.ok(await run(reader.exchangeApdu(fromHex(`90C400002903${byte.repeat(40)}00`))));
        });
      const one = await use('5A');
      assert.match(JSON.stringify(one), /90C400002903X{80}/);
      assert.deepEqual(one, await use('93'));
    });
  }
});

describe('a failed exchange', () => {
  it("names the chip's status, and the PC/SC error", async () => {
    const pn532 = virtualPn532({ noFastRead: true });
    await pn532.openWith(ntag213());
    const reasonOf = async ({ reader, run }, hex) => (await run(reader.exchange(fromHex(hex)))).reason;
    assert.equal(await reasonOf(pn532, '3A0004'), 'PN532 status 05, framing error');

    const pcsc = virtualPcsc({ kind: 'part3' });
    await pcsc.openWith(ntag213());
    pcsc.field.lift();
    assert.match(await reasonOf(pcsc, '60'), /^PC\/SC status 6401/);
    pcsc.device.powerOff();
    await pcsc.clock.advance(300);
    assert.match(await reasonOf(pcsc, '60'), /^PC\/SC: No smart card.*0x8010000c/);
  });
});

describe('a replayed trace', () => {
  const trace = (...pairs) =>
    pairs
      .flatMap(([sent, ...received]) => [
        `trace Frame direction="sent" hex="${sent}"`,
        ...received.map((hex) => `trace Frame direction="received" hex="${hex}"`),
      ])
      .join('\n');
  const ACK = '0000FF00FF00';

  it('of a real PN532 1.6 gives its tag and its pages (nfcpy issue 131)', async () => {
    const { reader, run, ask, unplayed } = replay(
      trace(
        ['0000FF04FCD44A0100E100', ACK, '0000FF0FF1D54B01010044000704087A04042019CC00'],
        ['0000FF04FCD4423004B600', ACK, '0000FF15EBD543000103A0104403409101085402656E736158BE0000'],
      ),
    );
    await run(reader.open());
    assert.deepEqual(await run(nextCard(reader)), { uid: '04087A04042019', sak: 0 });
    assert.equal(await ask('3004'), '0103A0104403409101085402656E7361');
    assert.deepEqual(unplayed(), []);
  });

  it('of a real PN532 with no tag gives none (libnfc issue 86)', async () => {
    const { reader, field, run } = replay(trace(['0000FF04FCD44A0100E100', ACK, '0000FF03FDD54B00E000']));
    field.place(ntag213());
    await run(reader.open());
    assert.equal(await run(reader.look()), undefined);
  });

  it('of real ACR122Us gives an ACK, and no tag (libnfc issue 666; a capture on Windows)', async () => {
    const acknowledged = replay(trace(['FF00000008D442A20601020304', 'D543000A9000']), { kind: 'acr122u' });
    await acknowledged.openWith(ntag213());
    assert.equal(await acknowledged.ask('A20601020304'), 'ack');
    assert.deepEqual(acknowledged.unplayed(), []);

    const { reader, field, run } = replay(trace(['FF00000004D44A0100', 'D54B009000']), { kind: 'acr122u' });
    field.place(ntag213());
    await run(reader.open());
    assert.equal(await run(reader.look()), undefined);
  });

  it('of a Sony RC-S300 gives silence', async () => {
    const read = 'FFC200010B5F4604A861000095023004';
    const { openWith, ask } = replay(trace([read, 'C0030264019000']), { kind: 'part3' });
    await openWith(ntag213());
    assert.equal(await ask('3004'), 'silence');
  });

  it("brings a clone's fault back from our own log, with no tag and no quirk in the simulator", async () => {
    async function use({ reader, run, ask }) {
      const { workarounds } = await run(reader.open());
      const { uid } = await run(nextCard(reader));
      return [
        workarounds.length,
        uid,
        await ask('60'),
        await ask('3A0407'),
        (await ask('1BFFFFFFFF')).length,
      ];
    }
    let seen;
    const lines = await traceOf({ noFastRead: true, diagnose: 'silent' }, async (rig) => {
      rig.field.place(ntag213());
      seen = await use(rig);
    });
    assert.deepEqual(seen, [1, toHex(ntag213().uid), '0004040201000F03', 'garbled', 4]);
    assert.deepEqual(await use(replay(lines.map((line) => JSON.stringify(line)).join('\n'))), seen);
  });
});
