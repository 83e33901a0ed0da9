import assert from 'node:assert/strict';
import { tear } from '#daemon/sim/index.js';
import { onAir } from './helpers.js';

describe('simulated radio faults', () => {
  for (const [fault, answer, stored, state] of [
    ['cutBefore', 'silence', '0300FE00', 'OFF'],
    ['cutDuring', 'silence', 'FFFFFFFF', 'OFF'],
    ['cutAfter', 'silence', '01020304', 'OFF'],
    ['cutAfterAnswer', 'ACK', '01020304', 'OFF'],
    ['dropCommand', 'silence', '0300FE00', 'ACTIVE'],
    ['damageCommand', 'NAK 1', '0300FE00', 'IDLE'],
    ['dropAnswer', 'silence', '01020304', 'ACTIVE'],
    ['damageAnswer', 'NAK 8', '01020304', 'ACTIVE'],
  ]) {
    it(`${fault} on a write gives ${answer} and leaves ${stored}`, () => {
      const { field, send, afresh, tag } = onAir('NTAG215');
      const injected = field.faults.inject({ fault, at: 2, garble: tear('ones') });
      afresh('60');
      assert.equal(injected.fired, false);
      assert.deepEqual([send('A2 04 01020304'), tag.peek(4), tag.state], [answer, stored, state]);
      assert.deepEqual([injected.fired, field.commandCount], [true, 2]);
    });
  }

  it('leaves a tear-proof page wholly old or wholly new', () => {
    for (const [page, old, written] of [
      ['02', 'F6480000', 'F648F0F0'],
      ['03', 'E1101200', 'E110F2F0'],
      ['28', '000000BD', '000030BD'],
    ]) {
      const torn = (garble) => {
        const { field, send, tag } = onAir('NTAG213');
        field.faults.inject({ fault: 'cutDuring', garble });
        send(`A2 ${page} 0000F0F0`);
        return tag.peek(parseInt(page, 16));
      };
      assert.deepEqual([tear('zeros'), tear('random', 1), tear('new')].map(torn), [old, old, written]);
    }
  });

  it('mixes old and new bits the same way for the same seed', () => {
    const mix = (seed) => [
      ...tear('mixed', seed)(Uint8Array.of(0, 0xff, 0, 0xff), Uint8Array.of(0, 0xff, 0xff, 0)),
    ];
    assert.deepEqual(mix(1), mix(1));
    assert.notDeepEqual(mix(1), mix(2));
    assert.deepEqual(mix(1).slice(0, 2), [0, 0xff]);
  });

  it('counts a wrong password whose answer was cut off', () => {
    const { field, send, tag } = onAir('NTAG213', {}, { 0x2a: '03' });
    field.faults.inject({ fault: 'cutDuring' });
    assert.deepEqual([send('1B 00000000'), tag.failedAttempts], ['silence', 1]);
  });

  it('powers a flickering tag up again, hits only what matches, and can be cancelled', () => {
    const { field, send, tag } = onAir('NTAG213');
    field.faults.inject({ fault: 'cutBefore' }).cancel();
    field.faults.inject({ fault: 'cutAfter', flicker: true, match: ([code]) => code === 0x30 });
    assert.notEqual(send('60'), 'silence');
    assert.deepEqual([send('30 00'), tag.state, tag.powerUps], ['silence', 'IDLE', 2]);
  });

  it('lets a campaign choose a fault for any frame', () => {
    const { field, send } = onAir('NTAG213');
    field.faults.choose = () => ({ fault: 'damageAnswer' });
    assert.deepEqual([send('60'), send('30 00')], ['bad CRC', 'bad CRC']);
  });
});
