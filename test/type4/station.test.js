import assert from 'node:assert/strict';
import { TIME_AWAY_MS } from '#daemon/app/simulation/simulation.js';
import { SimOtherCard } from '#daemon/sim/index.js';
import { verifySignedLink } from '#daemon/type4/signed-link.js';
import { newTag, text, url } from '../support/station.js';
import {
  attemptsOn,
  bytes,
  derivedKeys,
  FACTORY_KEY,
  hex,
  instructionsOf,
  KEYS,
  keysOf,
  new424,
  PROTECT,
  rigWith424,
  start424,
  UID,
  WRITE_SUN,
  writeLink,
} from './helpers.js';

const FACTORY_CC = '001720010000FF0406E104010000000506E10500808283';
const containerOf = (tag) => hex(tag.files[0].data.subarray(0, 23));
const verified = (records) => verifySignedLink(records[0].url, KEYS.house);

describe('An NTAG 424 on a station', () => {
  describe('a tap', () => {
    it('gives one arrived and one left, however long it rests', async () => {
      const rig = await start424();
      const tag = new424().setMessage(bytes('D1010C5504' + hex('example.com')));
      const { chip, uid, ndef, counter, originality, authenticated, family } = await rig.place(tag);
      assert.deepEqual(
        { chip, uid, ndef, counter, originality, authenticated, family },
        {
          chip: 'NTAG424',
          uid: UID,
          ndef: [url('https://example.com')],
          counter: null,
          originality: 'genuine',
          authenticated: false,
          family: undefined,
        },
      );
      const apdus = tag.apdus.length;
      await rig.clock.advance(15_000);
      assert.equal(tag.apdus.length, apdus);
      await rig.retap(tag);
      await rig.lift(tag);
      assert.deepEqual(rig.eventNames, ['arrived', 'left', 'arrived', 'left']);
    });

    it('has left before the simulator would place the next', async () => {
      const { rig, tag } = await rigWith424();
      await rig.clock.advance(100);
      rig.field.lift(tag);
      await rig.clock.advance(TIME_AWAY_MS);
      assert.deepEqual(rig.eventNames, ['arrived', 'left']);
    });

    it('leaves a DESFire, a phone and a card with a short UID as they were reported', async () => {
      const rig = await start424({ autoKey: 'house' });
      for (const options of [{ kind: 'desfire' }, { kind: 'phone' }, { kind: 'desfire', uid: '5A010203' }]) {
        const card = new SimOtherCard(options);
        const { chip, family, ndefError } = await rig.place(card);
        assert.deepEqual([chip, ndefError.code], [null, 'UNSUPPORTED']);
        assert.match(family, /DESFire|random UID/);
        await rig.refused({ op: 'read' }, 'UNSUPPORTED');
        await rig.clock.advance(1000);
        assert.equal(card.commands.length > 0, card.uid.length === 7);
        await rig.lift(card);
      }
      assert.equal(rig.events.length, 6);
    });

    it('shares the reader with a second one and an NTAG213', async () => {
      const rig = await start424();
      const tags = [new424(), new424('04000000000180'), newTag()];
      for (const tag of tags) await rig.place(tag);
      await rig.refused({ op: 'erase' }, 'SEVERAL_TAGS');
      for (const { uidHex } of tags) await rig.data({ op: 'write', uid: uidHex, records: [text(uidHex)] });
      await rig.clock.advance(1000);
      for (const { uidHex } of tags)
        assert.deepEqual((await rig.data({ op: 'read', uid: uidHex })).records, [text(uidHex)]);
      await rig.lift(tags[0]);
      await rig.lift(tags[2]);
      await rig.data({ op: 'erase' });
      assert.deepEqual(rig.eventNames, ['arrived', 'arrived', 'arrived', 'left', 'left']);
    });

    it('waits for a card that takes its whole waiting time, or asks for more', async () => {
      const { rig, tag } = await rigWith424();
      tag.workTimeMs = 38.6;
      tag.apdus.length = rig.field.commandCount = 0;
      await rig.data(PROTECT);
      assert.ok(rig.field.commandCount < tag.apdus.length + 4, 'no block had to be asked for again');
      tag.timeRequests = 2;
      await rig.data({ op: 'erase', key: 'house' });
    });

    it('is read again if the reader lost sight of it in a session', async () => {
      const { rig, tag } = await rigWith424([PROTECT], { autoKey: 'house' });
      await rig.retap(tag);
      await rig.next('left', () => (rig.field.faults.choose = () => ({ fault: 'dropCommand' })));
      const again = await rig.next('arrived', () => (rig.field.faults.choose = undefined));
      assert.deepEqual([again.chip, again.authenticated], ['NTAG424', true]);
    });

    it('reports a length beyond the file as BAD_NDEF, and can still be written', async () => {
      const rig = await start424();
      const tag = new424();
      tag.ndefFile.data.writeUInt16BE(255);
      assert.equal((await rig.place(tag)).ndefError.code, 'BAD_NDEF');
      await rig.data({ op: 'erase' });
      assert.deepEqual(await rig.data({ op: 'read' }), { records: [] });
    });
  });

  describe('its message', () => {
    it('is written at every edge of a chunk, with nothing left of the one before', async () => {
      const { rig, tag } = await rigWith424();
      for (const size of [254, 189, 188, 94, 93, 8]) {
        const content = 'x'.repeat(size - 7);
        const records = [text(content)];
        assert.deepEqual(await rig.data({ op: 'write', records }), { bytes: size, capacity: 254 });
        const stored = hex([0, size, 0xd1, 1, size - 4]) + hex('T\x02en' + content);
        assert.equal(hex(tag.ndefFile.data), stored.padEnd(512, '0'));
        assert.deepEqual(await rig.data({ op: 'read' }), { records });
      }
      assert.deepEqual(await rig.data({ op: 'erase' }), {});
      assert.ok(tag.ndefFile.data.every((byte) => byte === 0));
    });

    it('is refused when too large, and so are the ops on pages, with no change', async () => {
      const { rig, tag } = await rigWith424();
      const error = await rig.refused({ op: 'write', records: [text('x'.repeat(248))] }, 'TOO_LARGE');
      assert.deepEqual([error.bytes, error.capacity], [255, 254]);
      for (const command of [
        { op: 'dump' },
        { op: 'format' },
        { op: 'readPages', page: 4 },
        { op: 'writePages', page: 4, hex: '00000000' },
        { op: 'raw', hex: '60' },
        { op: 'configure', counter: true },
        { op: 'lock', readOnly: true, confirm: true },
        { op: 'protect', newPassword: '11223344' },
        { op: 'protect', newKey: 'pin' },
        { ...PROTECT, fromPage: 4 },
        { ...PROTECT, lockConfig: true, confirm: true },
        { op: 'auth', key: 'pin' },
        writeLink('https://example.com/{uid}', { mirror: true }),
      ])
        await rig.refused(command, 'UNSUPPORTED');
      assert.deepEqual([tag.writeCount, attemptsOn(tag)], [0, 0]);
    });

    it('is VERIFY_FAILED on a tag that acknowledges a write and stores nothing', async () => {
      const { rig, tag } = await rigWith424();
      tag.store = () => {};
      await rig.refused(writeLink('https://example.com'), 'VERIFY_FAILED');
      await rig.refused(PROTECT, 'VERIFY_FAILED');
    });

    it('is left alone by diagnose, which fails where the reader loses an answer', async () => {
      const { rig, tag } = await rigWith424([PROTECT, WRITE_SUN]);
      tag.apdus.length = tag.writeCount = 0;
      const report = await rig.data({ op: 'diagnose' });
      assert.deepEqual(
        [report.passed, report.checks.length, JSON.stringify(report).includes(UID)],
        [true, 6, false],
      );
      assert.deepEqual([tag.writeCount, attemptsOn(tag), tag.ndefFile.counter], [0, 0, 0]);
      rig.field.faults.choose = (frame) => (frame[2] === 0xf5 ? { fault: 'dropCommand' } : undefined);
      const { checks } = await rig.data({ op: 'diagnose' });
      assert.deepEqual(
        checks.filter(({ ok }) => !ok).map(({ name }) => name),
        ['GetFileSettings'],
      );
    });

    it('is described by info and verify', async () => {
      const { rig, tag } = await rigWith424();
      assert.deepEqual(await rig.data({ op: 'info' }), {
        chip: 'NTAG424',
        version: `0404023000110504040201021105${UID}CF2E5649501921`,
        capacity: 254,
        userBytes: 256,
        config: {
          protected: false,
          access: 'write',
          signedLinks: false,
          keyVersions: [0, 0, 0, 0, 0],
          counter: false,
          mirror: { mode: 'off' },
          configLocked: false,
        },
        readOnly: false,
        counter: null,
        originality: 'genuine',
      });
      assert.deepEqual(await rig.data({ op: 'verify' }), {
        originality: 'genuine',
        signature: hex(tag.signature),
      });
      await rig.refused({ op: 'counter' }, 'COUNTER_DISABLED');
    });
  });

  describe('protect and unprotect', () => {
    it('replace all five keys, key 0 last, and bring back the factory state', async () => {
      const { rig, tag } = await rigWith424([writeLink('https://example.com')]);
      const keyOrder = () =>
        tag.apdus
          .splice(0)
          .flatMap((apdu) => /^90C40000..0(.)/.exec(apdu)?.[1] ?? [])
          .join('');
      const { config } = await rig.data(PROTECT);
      assert.deepEqual(
        [config.protected, config.access, config.keyVersions],
        [true, 'write', [1, 1, 1, 1, 1]],
      );
      assert.deepEqual([keysOf(tag), keyOrder()], [derivedKeys(), '12340']);
      assert.deepEqual([tag.ndefFile.settingsHex, containerOf(tag).slice(26, 30)], ['0330E3', '00FF']);

      assert.equal((await rig.data({ op: 'unprotect', key: 'house' })).config.protected, false);
      assert.deepEqual([keysOf(tag), keyOrder()], [Array(5).fill(FACTORY_KEY), '12340']);
      assert.deepEqual(
        tag.keys.map(({ version }) => version),
        [0, 0, 0, 0, 0],
      );
      assert.deepEqual([tag.ndefFile.settingsHex, containerOf(tag)], ['00E0EE', FACTORY_CC]);
      assert.deepEqual((await rig.data({ op: 'read' })).records, [url('https://example.com')]);
    });

    it('make writing need the key, and spend no attempt on what needs none', async () => {
      const { rig, tag } = await rigWith424([PROTECT]);
      tag.apdus.length = tag.writeCount = 0;
      await rig.refused({ op: 'erase' }, 'AUTH_REQUIRED');
      await rig.refused({ op: 'erase', dryRun: true }, 'AUTH_REQUIRED');
      await rig.refused({ op: 'erase', key: 'pin' }, 'AUTH_REQUIRED');
      await rig.refused({ op: 'unprotect' }, 'AUTH_REQUIRED');
      for (const op of ['read', 'info', 'verify']) await rig.data({ op, key: 'other' });
      for (const op of ['erase', 'unprotect']) await rig.data({ op, key: 'other', dryRun: true });
      assert.equal(attemptsOn(tag), 0);

      for (const op of ['erase', 'unprotect', 'auth']) await rig.refused({ op, key: 'other' }, 'AUTH_FAILED');
      const error = await rig.refused({ op: 'protect', key: 'house', newKey: 'other' }, 'AUTH_FAILED');
      assert.match(error.message, /first unprotect/);
      assert.deepEqual([attemptsOn(tag), tag.writeCount], [4, 0]);
      assert.deepEqual(await rig.data({ op: 'auth', key: 'house' }), {});
      await rig.data({ op: 'erase', key: 'house' });
      await rig.refused({ op: 'erase' }, 'AUTH_REQUIRED');
    });

    it('hide the message under readWrite, and keep that until access is named again', async () => {
      const { rig, tag } = await rigWith424([
        writeLink('https://example.com'),
        { ...PROTECT, access: 'readWrite' },
      ]);
      assert.equal((await rig.retap(tag)).ndefError.code, 'AUTH_REQUIRED');
      assert.equal((await rig.data(PROTECT)).config.access, 'readWrite');
      await rig.refused({ op: 'read' }, 'AUTH_REQUIRED');
      tag.apdus.length = 0;
      await rig.data(writeLink('https://example.com/hidden', { key: 'house' }));
      assert.ok(!tag.apdus.join().includes(hex('hidden')));
      assert.deepEqual((await rig.data({ op: 'read', key: 'house' })).records, [
        url('https://example.com/hidden'),
      ]);
      await rig.data({ op: 'protect', key: 'house', access: 'write' });
      await rig.data({ op: 'read' });
    });

    it('are previewed through a sequence, with nothing sent that changes or counts', async () => {
      const { rig, tag } = await rigWith424();
      const { plan, irreversible } = await rig.data({
        op: 'sequence',
        dryRun: true,
        steps: [PROTECT, WRITE_SUN],
      });
      assert.deepEqual(
        plan.slice(0, 7).map(({ part }) => part),
        ['key 1', 'key 2', 'key 3', 'key 4', 'settings', 'capability container', 'key 0'],
      );
      assert.deepEqual([irreversible, tag.writeCount, attemptsOn(tag)], [false, 0, 0]);
      for (const key of derivedKeys()) assert.ok(!JSON.stringify(plan).includes(key));
    });

    it('change the secret in one sequence, whose later steps get the new one', async () => {
      const { rig, tag } = await rigWith424([PROTECT]);
      const steps = [{ op: 'unprotect' }, { op: 'protect', newKey: 'other' }, { op: 'erase' }];
      await rig.data({ op: 'sequence', key: 'house', steps });
      assert.deepEqual(keysOf(tag), derivedKeys(UID, KEYS.other.secret));
    });

    it('finish that sequence when it is sent again, wherever it was cut off', async () => {
      const change = {
        op: 'sequence',
        key: 'house',
        steps: [{ op: 'unprotect' }, { op: 'protect', newKey: 'other' }],
      };
      for (let at = 1; at <= 10; at++) {
        const { rig, tag } = await rigWith424([PROTECT]);
        rig.field.faults.inject({
          fault: 'cutAfter',
          at,
          match: (frame) => frame[1] === 0x90 && frame[2] === 0xc4,
        });
        await rig.refused(change, 'TAG_LOST');
        await rig.retap(tag);
        await rig.data(change);
        assert.deepEqual(keysOf(tag), derivedKeys(UID, KEYS.other.secret));
      }
    });

    it('never mix the keys of two secrets', async () => {
      const { rig, tag } = await rigWith424();
      Object.assign(tag.keys[1], { value: bytes(derivedKeys()[1]), version: 1 });
      await rig.refused({ op: 'protect', newKey: 'other' }, 'AUTH_FAILED');
      await rig.refused({ op: 'unprotect', key: 'other' }, 'AUTH_FAILED');
      assert.equal(tag.writeCount, 0);
    });

    it('touch no tag whose settings another program has locked', async () => {
      const { rig, tag } = await rigWith424();
      tag.ndefFile.configure(bytes('00FFEF'));
      for (const command of [PROTECT, { op: 'erase' }]) await rig.refused(command, 'LOCKED');
      const { readOnly, config } = await rig.data({ op: 'info' });
      assert.deepEqual([readOnly, config.configLocked, tag.writeCount], [true, true, 0]);
    });

    it('wait out the delay after 50 wrong keys, and name a key that is worn out', async () => {
      const { rig, tag } = await rigWith424([PROTECT]);
      tag.keys[3].failuresInARow = 250;
      await rig.data({ op: 'auth', key: 'house' });
      tag.keys[3].failures = 1000;
      await rig.refused({ op: 'auth', key: 'house' }, 'AUTH_BLOCKED');
    });
  });

  describe('autoKey', () => {
    const door = (commands = []) => rigWith424([PROTECT, ...commands], { autoKey: 'house' });

    it('authenticates a protected tag in ten APDUs, each of which the event needs', async () => {
      const { rig, tag } = await door([writeLink('https://example.com', { key: 'house' })]);
      await rig.lift(tag);
      await rig.clock.advance(100);
      tag.apdus.length = rig.field.commandCount = 0;
      const event = await rig.place(tag);
      assert.deepEqual([event.authenticated, event.ndef], [true, [url('https://example.com')]]);
      // The version (3), the signature, the application, key 3's version, the login (2), the file's mode, the file.
      assert.equal(instructionsOf(tag).join(' '), '60 AF AF 3C A4 64 71 AF F5 AD');
      assert.equal(rig.field.commandCount, 1 + tag.apdus.length, 'RATS, and one block for each APDU');
    });

    it('tries a clone once a tap, and still admits the real tag', async () => {
      const { rig, tag } = await door();
      await rig.lift(tag);
      const clone = tag.clone();
      for (const taps of [1, 2]) {
        const { uid, originality, authenticated, ndef } = await rig.place(clone);
        assert.deepEqual([uid, originality, authenticated, ndef], [UID, 'genuine', false, []]);
        await rig.clock.advance(500);
        assert.equal(attemptsOn(clone), taps);
        await rig.lift(clone);
      }
      assert.equal((await rig.place(tag)).authenticated, true);
    });

    it('never counts the factory key, and neither does auth', async () => {
      const { rig, tag } = await rigWith424([], { autoKey: 'house' });
      await rig.refused({ op: 'auth', key: 'house' }, 'AUTH_FAILED');
      assert.deepEqual([rig.events[0].authenticated, attemptsOn(tag)], [false, 0]);
    });

    it('is not tried with a password, or on a tag outside its list', async () => {
      for (const options of [{ autoKey: 'pin' }, { autoKey: 'house', autoKeyUids: ['04000000000180'] }]) {
        const { rig, tag } = await rigWith424([PROTECT], options);
        tag.apdus.length = 0;
        assert.deepEqual([(await rig.retap(tag)).authenticated, attemptsOn(tag)], [false, 0]);
      }
    });

    it('is false when any answer from the login on was altered', async () => {
      const { rig, tag } = await door([{ op: 'protect', key: 'house', access: 'readWrite' }]);
      const runApdu = tag.runApdu.bind(tag);
      for (const altered of [7, 8, 9, 10]) {
        await rig.lift(tag);
        tag.apdus.length = 0;
        tag.runApdu = (apdu) => {
          const answer = runApdu(apdu);
          if (tag.apdus.length === altered) answer.bytes[5] ^= 1;
          return answer;
        };
        const { authenticated, ndef } = await rig.place(tag);
        assert.deepEqual([authenticated, ndef], [false, null], `answer ${altered}`);
      }
    });
  });

  describe('{sun}', () => {
    for (const autoKey of [undefined, 'house']) {
      it(`gives a fresh link at each tap, and steps the counter once, ${autoKey ? 'with' : 'without'} autoKey`, async () => {
        const long = writeLink(`https://example.com/${'x'.repeat(40)}?{sun}&y=1`, {
          key: 'house',
          mirror: true,
        });
        const { rig, tag } = await rigWith424([PROTECT, long], { autoKey });
        for (const counter of [1, 2]) {
          const event = await rig.retap(tag);
          assert.match(event.ndef[0].url, /x\?picc_data=[0-9A-F]{32}&cmac=[0-9A-F]{16}&y=1$/);
          assert.deepEqual(verified(event.ndef), { uid: UID, counter });
          assert.deepEqual([event.counter, event.authenticated], [counter, autoKey !== undefined]);
          await rig.clock.advance(1000);
          assert.deepEqual((await rig.data({ op: 'read', key: 'house' })).records, event.ndef);
          assert.equal((await rig.data({ op: 'info' })).counter, counter);
          assert.deepEqual(await rig.data({ op: 'counter' }), { counter });
          assert.equal(tag.ndefFile.counter, counter);
        }
      });
    }

    it('warns when the counter restarts, and keeps it when the digits stay where they are', async () => {
      const { rig, tag } = await rigWith424([PROTECT]);
      assert.match((await rig.send(WRITE_SUN)).warnings[0], /resetLinks/);
      await rig.retap(tag);
      await rig.retap(tag);
      const same = await rig.send({ ...WRITE_SUN, records: [url('https://example.com/q?{sun}')] });
      assert.deepEqual([same.ok, same.warnings], [true, undefined]);
      const { records } = await rig.data({ op: 'read' });
      assert.match(records[0].url, /\/q\?/);
      assert.deepEqual([verified(records).counter, tag.ndefFile.counter], [2, 2]);
      const moved = await rig.send({ ...WRITE_SUN, records: [url('https://example.com/longer?{sun}')] });
      assert.match(moved.warnings[0], /resetLinks/);
      assert.equal(verified((await rig.data({ op: 'read' })).records).counter, 1);
    });

    it('goes off with a plain write, an erase and unprotect', async () => {
      const { rig, tag } = await rigWith424([PROTECT]);
      for (const command of [
        writeLink(`https://example.com/${'x'.repeat(99)}`),
        { op: 'erase' },
        { op: 'unprotect' },
      ]) {
        await rig.data(WRITE_SUN);
        await rig.data({ op: 'read' });
        await rig.data({ ...command, key: 'house' });
        assert.equal(tag.ndefFile.settings.sdm, undefined);
        if (command.records) assert.deepEqual((await rig.data({ op: 'read' })).records, command.records);
        await rig.refused({ op: 'counter' }, 'COUNTER_DISABLED');
      }
    });

    it('needs a protected tag that anyone may read', async () => {
      const { rig, tag } = await rigWith424();
      assert.match((await rig.refused(WRITE_SUN, 'BAD_REQUEST')).message, /Protect it first/);
      assert.equal(tag.writeCount, 0);
      await rig.data({ ...PROTECT, access: 'readWrite' });
      await rig.refused(WRITE_SUN, 'BAD_REQUEST');
      await rig.data({
        op: 'sequence',
        steps: [
          { ...PROTECT, access: 'write' },
          { ...WRITE_SUN, key: undefined },
        ],
      });
      await rig.refused({ ...PROTECT, access: 'readWrite' }, 'BAD_REQUEST');
    });

    it('is refused at once where it could not be found again, and on an NTAG213', async () => {
      const rig = await start424();
      for (const link of [
        'https://a.example/x{sun}',
        'https://a.example/?{sun}0',
        'https://a.example/?{sun}&{sun}',
        'https://a.example/{uid}?{sun}',
      ])
        await rig.refused({ ...WRITE_SUN, records: [url(link)] }, 'BAD_REQUEST');
      await rig.refused({ ...WRITE_SUN, records: [text('?{sun}')] }, 'BAD_REQUEST');
      await rig.place(newTag());
      await rig.refused({ ...WRITE_SUN, key: undefined }, 'UNSUPPORTED');
    });
  });
});
