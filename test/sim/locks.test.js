import assert from 'node:assert/strict';
import { byte, onAir } from './helpers.js';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
const refused = ({ afresh }, pages) => pages.filter((page) => afresh(`A2 ${byte(page)} 00000000`) !== 'ACK');

describe('simulated tag: locks', () => {
  it('locks page n with static bit n', () => {
    const air = onAir('NTAG213');
    air.send('A2 02 0000 18 81');
    assert.deepEqual(refused(air, range(2, 0x28)), [3, 4, 8, 15]);
  });

  for (const [blockBit, left] of [
    ['01', 'F1FF'],
    ['02', '0AFC'],
    ['04', 'FC03'],
  ]) {
    it(`freezes static lock bits with block bit ${blockBit}`, () => {
      const { send, tag } = onAir('NTAG210');
      send(`A2 02 0000 ${blockBit}00`);
      assert.equal(send('A2 02 0000 F8FF'), 'ACK');
      assert.equal(tag.peek(2).slice(4), left);
    });
  }

  for (const [chip, page, valid, lastBit, lastPages, secondPages] of [
    ['NTAG212', 0x24, 'FF031F', '0002', range(34, 35), range(18, 19)],
    ['NTAG213', 0x28, 'FF0F3F', '0008', range(38, 39), range(18, 19)],
    ['NTAG213F', 0x28, 'FF0F3F', '0008', range(38, 39), range(18, 19)],
    ['NTAG215', 0x82, 'FF000F', '8000', range(128, 129), range(32, 47)],
    ['NTAG216', 0xe2, 'FF3F7F', '0020', range(224, 225), range(32, 47)],
    ['NTAG216F', 0xe2, 'FF3F7F', '0020', range(224, 225), range(32, 47)],
  ]) {
    it(`locks an ${chip} by its dynamic bits`, () => {
      const air = onAir(chip);
      air.send(`A2 ${byte(page)} 02000000`);
      air.send(`A2 ${byte(page)} ${lastBit}0000`);
      assert.deepEqual(refused(air, range(4, page)), [...secondPages, ...lastPages]);
      air.afresh(`A2 ${byte(page)} FFFFFFFF`);
      assert.equal(air.send(`3A ${byte(page)} ${byte(page)}`), `${valid}BD`);
    });
  }

  it('freezes two dynamic lock bits with each block bit', () => {
    const { send, tag } = onAir('NTAG213');
    send('A2 28 00001200');
    send('A2 28 FF0F0000');
    assert.equal(tag.peek(0x28), 'F30C12BD');
  });

  it('locks CFG0 and CFG1, but not PWD and PACK, from the power-up after CFGLCK', () => {
    const air = onAir('NTAG213');
    air.send('A2 2A 40000000');
    assert.equal(air.afresh('A2 29 000000FF'), 'ACK');
    air.retap();
    assert.deepEqual(refused(air, range(0x28, 0x2c)), [0x29, 0x2a]);
  });
});
