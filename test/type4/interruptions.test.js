// The field is cut, or a frame is lost, at every exchange of every command that changes an NTAG 424.
import assert from 'node:assert/strict';
import { SimNtag424 } from '#daemon/sim/ntag424/tag.js';
import {
  bytes,
  derivedKeys,
  FACTORY_KEY,
  hex,
  keysOf,
  PROTECT,
  start424,
  UID,
  WRITE_SUN,
  writeLink,
} from './helpers.js';

const DERIVED = derivedKeys();
const FACTORY_KEYS = Array(5).fill(FACTORY_KEY);
/** A URI record that starts with https://, in hex. */
const linkRecord = (rest) => hex([0xd1, 0x01, rest.length + 1, 0x55, 0x04]) + hex(rest);
const OLD = linkRecord(`example.com/${'o'.repeat(120)}`);
const LONG = `example.com/${'n'.repeat(200)}`;
const SUN = linkRecord(`example.com/p?picc_data=${'0'.repeat(32)}&cmac=${'0'.repeat(16)}`);

/** Settings as table 69 of the datasheet lays them out. The digits of SUN start at bytes 1F and 45 of the file. */
const factory = { keys: FACTORY_KEYS, settings: '00E0EE', advertised: '0000', message: OLD };
const guarded = { keys: DERIVED, settings: '0330E3', advertised: '00FF', message: OLD };
const signing = { ...guarded, settings: '4330E3C1FE121F0000450000450000', message: SUN };

const CASES = {
  protect: [factory, PROTECT, guarded],
  'protect against reading': [
    guarded,
    { ...PROTECT, access: 'readWrite' },
    { ...guarded, settings: '033033', advertised: '83FF' },
  ],
  unprotect: [signing, { op: 'unprotect', key: 'house' }, { ...factory, message: SUN }],
  'a short write': [
    factory,
    writeLink('https://a.example'),
    { ...factory, message: linkRecord('a.example') },
  ],
  'a long write': [
    guarded,
    writeLink(`https://${LONG}`, { key: 'house' }),
    { ...guarded, message: linkRecord(LONG) },
  ],
  'a write of {sun}': [guarded, WRITE_SUN, signing],
  'a write over {sun}': [
    signing,
    writeLink(`https://${LONG}`, { key: 'house' }),
    { ...guarded, message: linkRecord(LONG) },
  ],
  'write, then protect': [
    factory,
    { op: 'sequence', steps: [writeLink('https://a.example'), PROTECT] },
    { ...guarded, message: linkRecord('a.example') },
  ],
};

function tagLike({ keys, settings, advertised, message }) {
  // A signature of the wrong size saves checking one at each of these taps.
  const tag = new SimNtag424({ uid: UID, signature: '00' }).setMessage(bytes(message));
  for (const [number, key] of keys.entries())
    Object.assign(tag.keys[number], { value: bytes(key), version: key === FACTORY_KEY ? 0 : 1 });
  tag.ndefFile.configure(bytes(settings));
  tag.files[0].data.write(advertised, 13, 'hex');
  return tag;
}

function stateOf(tag) {
  const { data, settingsHex } = tag.ndefFile;
  const message = hex(data.subarray(2, 2 + data.readUInt16BE()));
  return {
    keys: keysOf(tag),
    settings: settingsHex,
    advertised: hex(tag.files[0].data.subarray(13, 15)),
    message,
  };
}

function assertUnharmed(tag, before, after, where) {
  const { keys, settings, message } = stateOf(tag);
  for (const [number, key] of keys.entries())
    assert.equal(key, [FACTORY_KEY, DERIVED[number]][tag.keys[number].version], `key ${number}, ${where}`);
  if (keys[0] !== before.keys[0]) assert.deepEqual(stateOf(tag), after, `key 0 was not last, ${where}`);
  assert.ok([before.message, '', after.message].includes(message), `a mixed message, ${where}`);
  const mirrors = settings.startsWith('4');
  assert.ok(!mirrors || [SUN, ''].includes(message), `a mirror over other text, ${where}`);
  assert.ok(!mirrors || keys[2] !== FACTORY_KEY, `signing with the factory key, ${where}`);
  assert.deepEqual([tag.configurations, tag.ndefFile.settings.change], [[], 0]);
  // One frame holds 128 bytes with its header and CRC, and only such a write is tear-proof.
  assert.ok(tag.apdus.every((apdu) => apdu.length / 2 <= 124));
}

describe('An NTAG 424 that is interrupted', function () {
  this.timeout(120_000);

  /** Runs the command with the fault at its first exchange, then its second, until it is over before the fault. */
  async function atEveryExchange([before, command, after], fault, judge) {
    const rig = await start424();
    for (let at = 1; ; at++) {
      const tag = tagLike(before);
      await rig.place(tag);
      const injected = rig.field.faults.inject({
        ...fault,
        at,
        match: ([header]) => (header & 0xe2) === 0x02,
      });
      const result = await rig.send(command);
      injected.cancel();
      const where = `${fault.fault} at exchange ${at}`;
      assertUnharmed(tag, before, after, where);
      if (!result.ok) await judge({ rig, tag, result, where });
      assert.deepEqual(stateOf(tag), after, where);
      assert.ok(
        tag.ndefFile.data.subarray(2 + after.message.length / 2).every((byte) => byte === 0),
        where,
      );
      await rig.lift(tag);
      if (!injected.fired) return assert.ok(at > 8);
    }
  }

  for (const [name, scenario] of Object.entries(CASES)) {
    it(`is finished by ${name} again, wherever the field was cut`, async () => {
      // A cut while a command runs leaves what one of these two leaves.
      for (const fault of ['cutBefore', 'cutAfter']) {
        await atEveryExchange(scenario, { fault }, async ({ rig, tag, result, where }) => {
          assert.equal(result.error.code, 'TAG_LOST', where);
          await rig.retap(tag);
          await rig.data(scenario[1]);
        });
      }
    });
  }

  it('is finished in the same tap after a flicker in the middle of a command', () =>
    atEveryExchange(CASES.protect, { fault: 'cutDuring', flicker: true }, ({ rig }) => rig.data(PROTECT)));

  for (const fault of ['dropCommand', 'damageCommand', 'dropAnswer', 'damageAnswer']) {
    it(`is protected at the first try in spite of ${fault} at any exchange`, () =>
      atEveryExchange(CASES.protect, { fault }, ({ where }) => assert.fail(where)));
  }

  it('gives one arrived and one left, and steps its counter once, whichever frame of a tap is lost', async () => {
    const rig = await start424({ autoKey: 'house' });
    for (const fault of ['dropCommand', 'dropAnswer', 'damageAnswer']) {
      for (let at = 1, fired = true; fired; at++) {
        const tag = tagLike(signing);
        const injected = rig.field.faults.inject({ fault, at });
        const { authenticated, counter } = await rig.place(tag);
        ({ fired } = injected);
        await rig.clock.advance(400);
        injected.cancel();
        await rig.lift(tag);
        assert.deepEqual([authenticated, counter, tag.ndefFile.counter], [true, 1, 1], `${fault} at ${at}`);
        assert.deepEqual(
          rig.events.splice(0).map(({ event }) => event),
          ['arrived', 'left'],
        );
      }
    }
  });
});
