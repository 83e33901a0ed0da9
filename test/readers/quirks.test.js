// Every way in which a real reader is known or likely to differ, under the one suite of reader behaviour and
// under a station. All in virtual time.
import assert from 'node:assert/strict';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { behavesAsAReader } from './behaviour.js';
import { ntag213, recordingLog, startStation, virtualPcsc, virtualPn532 } from './support.js';

const inferred = { shortAnswers: 'inferred' };
const part3 = { seesTwo: false };
const storage = { passThrough: false, seesTwo: false };
const refusing = (pattern) => (apdu) => (pattern.test(toHex(apdu)) ? fromHex('C003016A819000') : undefined);

/** The simulator's switches, what the status must say, and what the suite may expect. */
const READERS = {
  'a genuine PN532': [{}, []],
  'a PN532 that is deaf for 1 ms after an abort': [{ deafAfterAbortMs: 1, timed: true }, []],
  'a PN532 that is deaf for 10 ms after an abort': [{ deafAfterAbortMs: 10 }, []],
  'a PN532Killer': [{ noFastRead: true, needsDtrOff: true }, [/DTR/, /FAST_READ/], { fastRead: false }],
  'a PN532 that ignores register writes': [{ registers: 'ignored' }, [/CRC cannot/], inferred],
  'a PN532 that refuses register writes': [{ registers: 'refused' }, [/CRC cannot/], inferred],
  'a PN532 whose registers do nothing': [{ registers: 'inert' }, [/CRC cannot/], inferred],
  'a PN532 that always adds a CRC': [{ registers: 'receiveOnly' }, [/always adds/]],
  'a PN532 that never answers Diagnose': [{ diagnose: 'silent' }, [/Diagnose/]],
  'a PN532 that refuses Diagnose': [{ diagnose: 'refused' }, [/Diagnose/]],
  'a PN532 whose listing misses the selected tag': [{ missesSelected: true }, [/listing misses/]],
  'a PN532 with all of that': [
    { deafAfterAbortMs: 1, noFastRead: true, registers: 'ignored', diagnose: 'silent', missesSelected: true },
    [/Diagnose/, /CRC cannot/, /FAST_READ/, /listing misses/],
    { ...inferred, fastRead: false },
  ],
  'a PN532 with ?compat=1': [{ compat: true }, [/compat/], inferred],
  'an ACR122U that reselects as it polls': [{ kind: 'acr122u' }, []],
  'an ACR122U that halts the tag as it polls': [{ kind: 'acr122u', pollHalts: true }, []],
  'an ACR122U that ignores register writes': [
    { kind: 'acr122u', registers: 'ignored' },
    [/CRC cannot/],
    inferred,
  ],
  'an ACR122U with ?compat=1': [{ kind: 'acr122u', compat: true }, [/compat/], inferred],
  'a part 3 reader': [{ kind: 'part3' }, [], part3],
  'a part 3 reader with no timer': [{ kind: 'part3', respond: refusing(/^FFC2.{6}5F46/) }, [], part3],
  'a part 3 reader that gives no UID in a session': [{ kind: 'part3', noUidInSession: true }, [/UID/], part3],
  'a part 3 reader that hides ACK and NAK': [
    { kind: 'part3', hidesShortAnswers: true },
    [/reading back/],
    { ...part3, shortAnswers: 'hidden' },
  ],
  'a part 3 reader whose sessions exchange nothing': [
    { kind: 'part3', respond: refusing(/^FFC20001/) },
    [/only pages/],
    storage,
  ],
  'a part 3 reader with ?compat=1': [{ kind: 'part3', compat: true }, [/compat/], storage],
  'a storage-card reader': [{ kind: 'storage' }, [/only pages/], storage],
};

const rigFor = (options) => (options.kind ? virtualPcsc : virtualPn532)(options);
const records = [{ type: 'url', url: `https://example.com/${'long/'.repeat(10)}` }];

for (const [name, [options, workarounds, traits = {}]] of Object.entries(READERS)) {
  describe(name, () => {
    behavesAsAReader(async () => {
      const rig = rigFor(options);
      return { ...rig, info: await rig.run(rig.reader.open()) };
    }, traits);

    it('serves two taps under a station, and says once how it copes', async () => {
      const log = recordingLog();
      const { reader, field, clock, run } = rigFor({ ...options, log });
      const { status, events, send, stop } = await startStation(reader, clock);
      const outcome = async (command) => (await run(send(command))).error?.code ?? 'ok';
      await clock.until(() => status().state === 'online');

      const tag = field.place(ntag213());
      await clock.until(() => events[0]);
      assert.equal(await outcome({ op: 'write', records }), 'ok');
      await clock.advance(1000);
      if (traits.passThrough !== false) {
        const password = '11223344';
        assert.equal(await outcome({ op: 'protect', newPassword: password, newPack: 'AABB' }), 'ok');
        assert.equal(await outcome({ op: 'erase' }), 'AUTH_REQUIRED');
        assert.equal(await outcome({ op: 'erase', password: '00000000' }), 'AUTH_FAILED');
        assert.equal(tag.wrongPasswords, 1);
        // Long enough for a reader's own poll to fall into it.
        const steps = Array(4)
          .fill([{ op: 'erase' }, { op: 'write', records }])
          .flat();
        assert.equal(await outcome({ op: 'sequence', steps, password }), 'ok');
      } else {
        assert.equal(await outcome({ op: 'counter' }), 'UNSUPPORTED');
      }
      const { data } = await run(send({ op: 'diagnose' }));
      assert.equal(data.passed, true, JSON.stringify(data.checks));

      field.lift();
      await clock.advance(1500);
      field.place(tag);
      await clock.until(() => events[2]);
      assert.deepEqual(
        events.map(({ event }) => event),
        ['arrived', 'left', 'arrived'],
      );
      assert.deepEqual(events[2].ndef, records);

      const said = status().workarounds ?? [];
      assert.equal(said.length, workarounds.length, said.join(' '));
      for (const pattern of workarounds) assert.match(said.join(' '), pattern);
      assert.deepEqual(
        log.lines.flatMap(({ workaround }) => workaround ?? []),
        said,
      );
      await run(stop());
    });

    if (traits.passThrough === false) return;
    it('sends a wrong password once to a tag that meets it with silence', async () => {
      const { reader, field, clock, run } = rigFor(options);
      const { send, stop } = await startStation(reader, clock);
      const tag = field.place(ntag213({ silentOnWrongPassword: true }).poke(0x29, '04000004 03000000'));
      for (let times = 0; times < 2; times++)
        assert.equal(
          (await run(send({ op: 'write', records, password: '00000000' }))).error?.code,
          'AUTH_FAILED',
        );
      assert.equal(tag.wrongPasswords, 1);
      await run(stop());
    });
  });
}

describe('a part 3 reader that cannot select within a session', () => {
  it('resets the tag to select it, but not to look at it', async () => {
    const { reader, openWith, ask, run } = virtualPcsc({ kind: 'part3', respond: refusing(/^FFC20002/) });
    const tag = await openWith(ntag213());
    const { powerUps } = tag;
    assert.ok(await run(reader.look()));
    assert.equal(tag.powerUps, powerUps);
    assert.equal(await ask('302D'), 'nak 0');
    assert.ok(await run(reader.select(tag.uid)));
    assert.match(await ask('3004'), /^0103A00C/);
  });
});

describe('an ACR122U', () => {
  it('polls again after it is closed with a tag on it', async () => {
    const { reader, device, openWith, run } = virtualPcsc({ kind: 'acr122u' });
    await openWith(ntag213());
    await run(reader.close());
    assert.deepEqual(
      device.apdus.filter((hex) => hex.startsWith('FF0051')),
      ['FF00517F00', 'FF0051FF00'],
    );
  });
});

describe('a PN532 with ?compat=1', () => {
  it('gets no echo, register write, FAST_READ, endless listing or odd postamble', async () => {
    const frames = [];
    const wrap = (port) => ({ ...port, write: (bytes) => (frames.push(toHex(bytes)), port.write(bytes)) });
    const { reader, field, clock, run } = virtualPn532({ compat: true, wrap });
    const { send, stop } = await startStation(reader, clock);
    await clock.advance(1500);
    field.place(ntag213());
    assert.equal((await run(send({ op: 'write', records }))).ok, true);
    await run(stop());
    const tricks = /^0000FF....D4(00|08|423A|42A2|32050001FF)/;
    assert.deepEqual(
      frames.filter((hex) => tricks.test(hex) || !hex.endsWith('00')),
      [],
    );
  });
});
