import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fromHex, toHex } from '#daemon/base/bytes.js';
import { chooseSlots, slotInUse } from '#daemon/readers/pcsc/choose.js';
import { decodeObjects, encodeObject } from '#daemon/readers/pcsc/data-objects.js';
import { sakOf } from '#daemon/readers/pcsc/dialect.js';
import { windowsServiceProblem } from '#daemon/readers/pcsc/errors.js';

describe('choosing a PC/SC reader', () => {
  const key = 'Yubico YubiKey OTP+FIDO+CCID 00 00';
  const sam = 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM] 01 00';
  const picc = 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC] 00 00';
  const plain = 'Some Reader 00 00';
  const chooseReader = (names, part) => chooseSlots(names, part)[0];

  it('prefers the contactless slot, and leaves security keys alone unless they are named', () => {
    assert.equal(chooseReader([key, plain, sam, picc], ''), picc);
    assert.equal(chooseReader([sam, picc], 'acr1252'), picc);
    assert.equal(chooseReader([key, plain], ''), plain);
    assert.equal(chooseReader([key, sam], ''), undefined);
    assert.equal(chooseReader([picc, key], 'yubi'), key);
    assert.equal(chooseReader([picc], 'omnikey'), undefined);
  });

  it('takes every slot of one device, and none of another', () => {
    const mac = ['ACS ACR1252 Dual Reader(1)', 'ACS ACR1252 Dual Reader(2)'];
    assert.deepEqual(chooseSlots([key, ...mac, plain], ''), mac);
    assert.deepEqual(chooseSlots(mac, '(2)'), [mac[1]]);
    assert.deepEqual(chooseSlots([plain, 'Some Reader 01 00', 'Some Reader 00 01'], ''), [
      plain,
      'Some Reader 00 01',
    ]);
    assert.deepEqual(chooseSlots([sam, picc], ''), [picc]);
  });

  it('uses the slot with a contactless card, beside a SAM that is always there', () => {
    const samSlot = { atr: fromHex('3BBE9600004103000000000000000000029000') };
    const [one, two] = [1, 2].map(() => ({ atr: fromHex('3B8F8001804F0CA0000003060300030000000068') }));
    assert.equal(slotInUse([samSlot, one], samSlot), one);
    assert.equal(slotInUse([one, two], two), two);
    assert.equal(slotInUse([samSlot, {}]), samSlot);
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

describe("Windows's smart card service", () => {
  it('must start by itself', () => {
    assert.match(windowsServiceProblem('START_TYPE         : 3   DEMAND_START'), /SCardSvr start= auto/);
    assert.equal(windowsServiceProblem('START_TYPE         : 2   AUTO_START'), undefined);
  });
});
