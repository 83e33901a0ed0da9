import assert from 'node:assert/strict';
import { SimTag } from '#daemon/sim/index.js';
import { byte, hex, onAir, UID } from './helpers.js';

describe('simulated tag: reading and writing', () => {
  for (const [chip, version, lastPage, delivered, cfg0] of [
    ['NTAG210', '0004040101000B03', 0x13, 'E1100600 0300FE00 00000000', '000000FF'],
    ['NTAG212', '0004040101000E03', 0x28, 'E1101000 0103900A 340300FE', '000000FF'],
    ['NTAG213', '0004040201000F03', 0x2c, 'E1101200 0103A00C 340300FE', '040000FF'],
    ['NTAG215', '0004040201001103', 0x86, 'E1103E00 0300FE00 00000000', '040000FF'],
    ['NTAG216', '0004040201001303', 0xe6, 'E1106D00 0300FE00 00000000', '040000FF'],
    ['NTAG213F', '0004040401000F03', 0x2c, 'E1101200 0103A00C 340300FE', '070000FF'],
    ['NTAG216F', '0004040401001303', 0xe6, 'E1106D00 0300FE00 00000000', '070000FF'],
  ]) {
    it(`delivers an ${chip} as its datasheet does`, () => {
      const { send, afresh } = onAir(chip);
      assert.equal(send('60'), version);
      assert.equal(send('3A 00 05'), hex(`04E1412C 124C2880 F6480000 ${delivered}`));
      assert.equal(send(`30 ${byte(lastPage - 3)}`).slice(0, 8), cfg0);
      assert.equal(send('1B FFFFFFFF'), '0000');
      // PWD and PACK read as zeros, and READ rolls over.
      assert.equal(send(`30 ${byte(lastPage - 1)}`), hex('00000000 00000000 04E1412C 124C2880'));
      const past = byte(lastPage + 1);
      for (const command of [
        `30 ${past}`,
        `3A 00 ${past}`,
        '3A 05 04',
        `A2 ${past} 00000000`,
        'A2 01 00000000',
      ]) {
        assert.equal(afresh(command), 'NAK 0', command);
      }
    });
  }

  it('writes a page, and logs it', () => {
    const { send, tag } = onAir('NTAG215');
    assert.equal(send('A2 04 01020304'), 'ACK');
    assert.equal(send('3A 04 04'), '01020304');
    assert.deepEqual(tag.writes, [{ page: 4, from: '0300FE00', to: '01020304', torn: false }]);
    assert.deepEqual(tag.commands, ['A20401020304', '3A0404']);
  });

  it('writes the first four of sixteen bytes with COMP_WRITE, in two parts', () => {
    const { send, afresh, tag } = onAir('NTAG215');
    assert.deepEqual([send('A0 05'), send('01020304'.padEnd(32, 'F'))], ['ACK', 'ACK']);
    assert.equal(tag.peek(5, 2), '0102030400000000');
    assert.deepEqual([send('A0 06'), afresh('3A 05 05')], ['ACK', '01020304']);
  });

  it('only ever sets bits of the CC, and leaves the first half of page 2 alone', () => {
    const { send } = onAir('NTAG213F');
    send('A2 03 0000000F');
    send('A2 03 00000000');
    send('A2 02 FFFF1000');
    send('A2 02 00000001');
    assert.equal(send('3A 02 03'), hex('F6481001 E110120F'));
  });

  it('loads a memory image, keeping factory content where that has none', () => {
    const tag = new SimTag({ chip: 'NTAG210', pages: ['04E1412C', '124C2880', null, null, 'CAFEBABE'] });
    assert.deepEqual([tag.uidHex, tag.peek(2, 3)], [UID, hex('F6480000 E1100600 CAFEBABE')]);
    assert.deepEqual(new SimTag({ chip: 'NTAG210', pages: tag.pages() }).pages(), tag.pages());
    assert.throws(() => new SimTag({ chip: 'NTAG210', pages: Array(45).fill(null) }), /45 pages .* has 20/);
    assert.throws(() => new SimTag({ chip: 'NTAG214' }), /no such chip/);
  });

  for (const [chip, version, lastPage] of [
    ['NTAG203', 'silence', 0x29],
    ['Ultralight', 'silence', 0x0f],
    ['UltralightC', 'silence', 0x2b],
    ['Fudan213', 'silence', 0x2c],
    ['Feiju213', '0053040201000F03', 0x2c],
    ['Feiju215', '0005340201001103', 0x86],
  ]) {
    it(`grants the near miss ${chip} plain READ and WRITE`, () => {
      const { afresh } = onAir(chip);
      assert.deepEqual([afresh('60'), afresh('3A 00 03'), afresh('39 02')], [version, 'silence', 'silence']);
      assert.equal(afresh('A2 04 01020304'), 'ACK');
      assert.match(afresh('30 03'), /^E110..0001020304/);
      assert.equal(afresh(`30 ${byte(lastPage)}`).slice(8, 16), '04E1412C');
      assert.equal(afresh(`30 ${byte(lastPage + 1)}`), 'NAK 0');
    });
  }
});
