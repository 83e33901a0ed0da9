import assert from 'node:assert/strict';
import { ascii, byte, hex, onAir, UID } from './helpers.js';

describe('simulated tag: counter', () => {
  it('counts the first READ or FAST_READ after each power-up, low byte first', () => {
    const { send, afresh, retap } = onAir('NTAG213', { counter: 0x0102ff }, { 0x2a: '10' });
    send('60');
    retap();
    assert.deepEqual([afresh('30 FF'), afresh('39 02')], ['NAK 0', 'FF0201']);
    send('30 00');
    afresh('3A 00 01');
    assert.equal(send('39 02'), '000301');
    retap();
    send('3A 00 01');
    assert.deepEqual([send('39 02'), send('39 00')], ['010301', 'NAK 0']);
  });

  it('stops at FFFFFF', () => {
    const { send } = onAir('NTAG216', { counter: 0xffffff }, { 0xe4: '10' });
    send('30 00');
    assert.equal(send('39 02'), 'FFFFFF');
  });

  it('neither counts nor answers while off, and is unknown to an NTAG212', () => {
    const { send, tag } = onAir('NTAG213');
    send('30 00');
    assert.deepEqual([send('39 02'), tag.counter], ['NAK 0', 0]);
    assert.equal(onAir('NTAG212', {}, { 0x26: '10' }).send('39 02'), 'silence');
  });

  it('when protected still counts, but shows only after the password', () => {
    const { send, afresh } = onAir('NTAG213', {}, { 6: ascii('--------'), 0x29: '840006FF 18' });
    assert.deepEqual([send('3A 06 07'), send('39 02')], [ascii('--------'), 'NAK 0']);
    afresh('1B FFFFFFFF');
    assert.deepEqual([send('3A 06 07'), send('39 02')], [ascii('000001--'), '010000']);
  });
});

describe('simulated tag: mirror', () => {
  // Tables 13 to 20 of the NTAG213F/216F datasheet.
  for (const [cfg0, stored, shown] of [
    ['54', '00000000000000', '04E141124C2880'],
    ['94', '000000', '003F31'],
    ['D4', '00000000000000x000000', '04E141124C2880x003F31'],
  ]) {
    it(`shows ${shown} as in the datasheet's example`, () => {
      const content = (value) => (ascii(`nxp.com/index.html?m=${value}`) + 'FE').padEnd(96, '0');
      const { send, tag } = onAir(
        'NTAG213F',
        { counter: 0x3f30 },
        { 7: content(stored), 0x29: `${cfg0}000CFF 10` },
      );
      assert.equal(send('3A 07 12'), content(shown));
      assert.equal(send('30 0C'), content(shown).slice(40, 72));
      assert.equal(tag.peek(7, 12), content(stored));
    });
  }

  it('needs only a page above 3 on an NTAG210', () => {
    assert.equal(onAir('NTAG210', {}, { 0x10: '100008FF' }).send('30 08'), `00${ascii(UID)}00`);
    assert.equal(onAir('NTAG210', {}, { 0x10: '100003FF' }).send('3A 03 04'), hex('E1100600 0300FE00'));
  });

  // The last places of the F datasheet's tables 12, 15 and 18, and of the NTAG213's tables 13, 16 and 19.
  for (const [chip, mode, page, lastByte] of [
    ['NTAG213F', 0x40, 0x24, 2],
    ['NTAG213F', 0x80, 0x26, 1],
    ['NTAG213F', 0xc0, 0x22, 2],
    ['NTAG213', 0x40, 0x24, 1],
    ['NTAG213', 0x80, 0x26, 1],
    ['NTAG213', 0xc0, 0x22, 2],
  ]) {
    it(`on an ${chip} starts mode ${byte(mode)} no later than page ${byte(page)}, byte ${lastByte}`, () => {
      const mirrors = (at) => {
        const { send } = onAir(chip, {}, { 0x29: `${byte(mode | (at << 4))}00${byte(page)}FF 10` });
        return /[^0]/.test(send('3A 20 27'));
      };
      assert.deepEqual([mirrors(lastByte), mirrors(lastByte + 1)], [true, false]);
    });
  }
});
