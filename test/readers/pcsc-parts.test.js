import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { chooseReader } from '#daemon/readers/pcsc/choose.js';
import { decodeObjects, encodeObject } from '#daemon/readers/pcsc/data-objects.js';
import { sakOf } from '#daemon/readers/pcsc/dialect.js';
import { Transparent } from '#daemon/readers/pcsc/transparent.js';
import { SimField, SimPcscReader } from '#daemon/sim/index.js';
import { ask, NTAG213_VERSION, ntag213 } from './support.js';

describe('choosing a PC/SC reader', () => {
  const key = 'Yubico YubiKey OTP+FIDO+CCID 00 00';
  const sam = 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM] 01 00';
  const picc = 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC] 00 00';
  const plain = 'Some Reader 00 00';

  it('prefers the contactless slot, and leaves security keys alone unless they are named', () => {
    assert.equal(chooseReader([key, plain, sam, picc], ''), picc);
    assert.equal(chooseReader([sam, picc], 'acr1252'), picc);
    assert.equal(chooseReader([key, plain], ''), plain);
    assert.equal(chooseReader([key, sam], ''), undefined);
    assert.equal(chooseReader([picc, key], 'yubi'), key);
    assert.equal(chooseReader([picc], 'omnikey'), undefined);
  });
});

describe('an ATR', () => {
  it('tells the kind of card', () => {
    const saks = {
      '3B8F8001804F0CA0000003060300030000000068': 0x00, // Ultralight and NTAG
      '3B8F8001804F0CA000000306030001000000006A': 0x08, // Classic 1K
      '3B8F8001804F0CA00000030611003B0000000042': 0x20, // FeliCa
      '3B8180018080': 0x20, // DESFire
      '': 0x20,
    };
    for (const [atr, sak] of Object.entries(saks)) assert.equal(sakOf(fromHex(atr)), sak, atr);
  });
});

describe('the data objects of a transparent session', () => {
  it('have short and long tags and lengths', () => {
    const objects = decodeObjects(fromHex(`C003009000 5F5102AABB 978180${'11'.repeat(128)} 9682000100`));
    assert.deepEqual(
      [...objects].map(([tag, value]) => [tag, value.length]),
      [
        [0xc0, 3],
        [0x5f51, 2],
        [0x97, 128],
        [0x96, 1],
      ],
    );
    assert.match(toHex(encodeObject(0x95, new Uint8Array(128))), /^958180(00){128}$/);
  });

  it('are refused when cut short, and never throw', () => {
    for (const hex of ['C0', 'C00300', '5F', '9781']) assert.equal(decodeObjects(fromHex(hex)), undefined);
    fc.assert(fc.property(fc.uint8Array(), (bytes) => (decodeObjects(bytes)?.size ?? 0) <= bytes.length / 2));
  });
});

describe('a transparent session on a reader that knows less', () => {
  /** The simulated reader without pcscd, answering "not supported" to the APDUs that match. */
  function readerWithout(pattern) {
    const field = new SimField();
    const tag = field.place(ntag213());
    const device = new SimPcscReader(field, { kind: 'part3' });
    const session = new Transparent({
      atr: device.powerOn(),
      resetCard: async () => device.powerOn() !== undefined,
      async transmit(apdu) {
        const bytes = pattern.test(toHex(apdu))
          ? fromHex('C003016A819000')
          : device.apdu(Uint8Array.from(apdu));
        return { data: bytes.slice(0, -2), ok: toHex(bytes.slice(-2)) === '9000' };
      },
    });
    return { tag, session };
  }

  it('does without the timer', async () => {
    const { session } = readerWithout(/^FFC2.{6}5F46/);
    assert.ok(await session.suits());
    assert.equal(await ask(session, '60'), NTAG213_VERSION);
  });

  it('resets the tag to select it, but not to look at it', async () => {
    const { tag, session } = readerWithout(/^FFC20002/);
    assert.ok(await session.look());
    const { powerUps } = tag;
    assert.ok(await session.look());
    assert.equal(tag.powerUps, powerUps);
    assert.equal(await ask(session, '302D'), 'nak 0');
    assert.ok(await session.select(tag.uid));
    assert.equal(await ask(session, '60'), NTAG213_VERSION);
  });
});
