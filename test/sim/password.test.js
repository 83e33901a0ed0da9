import assert from 'node:assert/strict';
import { hex, onAir } from './helpers.js';

const RIGHT = '1B 11223344';
const WRONG = '1B 44332211';
/** An NTAG213 with AUTH0 at page 6. */
const guarded = (access, quirks) =>
  onAir('NTAG213', quirks, { 0x29: `04000006 ${access}000000 11223344 AABB0000` });

describe('simulated tag: password', () => {
  it('protects writing from AUTH0 on', () => {
    const { send, afresh } = guarded('00');
    assert.deepEqual([send('A2 05 00000000'), send('3A 06 06')], ['ACK', '00000000']);
    assert.equal(send('A2 06 01020304'), 'NAK 0');
    assert.deepEqual([afresh(RIGHT), send('A2 06 01020304')], ['AABB', 'ACK']);
  });

  it('with PROT protects reading too, and READ rolls over just before AUTH0', () => {
    const { send, afresh } = guarded('80');
    assert.equal(send('30 04'), hex('0103A00C 340300FE 04E1412C 124C2880'));
    assert.deepEqual([afresh('30 06'), afresh('3A 04 06')], ['NAK 0', 'NAK 0']);
    afresh(RIGHT);
    assert.equal(send('30 29'), hex('04000006 80000000 00000000 00000000'));
  });

  it('ends the authentication with any NAK, and with a new selection', () => {
    const { send, afresh, tag } = guarded('80');
    assert.deepEqual(
      [send(RIGHT), tag.state, send('30 FF'), send('30 06')],
      ['AABB', 'AUTHENTICATED', 'NAK 0', 'silence'],
    );
    assert.deepEqual([afresh(RIGHT), afresh('30 06')], ['AABB', 'NAK 0']);
  });

  it('uses a new PWD and PACK at once', () => {
    const { send } = onAir('NTAG210', { configApplies: 'atPowerUp' });
    send('A2 12 11223344');
    send('A2 13 AABB0000');
    assert.equal(send(RIGHT), 'AABB');
  });

  it('answers a wrong password with NAK 0 or NAK 4, and without a limit never blocks', () => {
    assert.equal(guarded('00', { wrongPasswordNak: 4 }).send(WRONG), 'NAK 4');
    const { afresh, tag } = guarded('00');
    for (let attempt = 0; attempt < 20; attempt++) assert.equal(afresh(WRONG), 'NAK 0');
    assert.deepEqual([afresh(RIGHT), tag.wrongPasswords], ['AABB', 20]);
  });

  for (const [blocks, harmless] of [
    ['atLimit', 2],
    ['afterLimit', 3],
  ]) {
    it(`with AUTHLIM 3 and "${blocks}" forgives ${harmless} failures in a row, and then blocks for ever`, () => {
      const { afresh, retap, tag } = guarded('03', { blocks });
      const fail = (times) => Array.from({ length: times }, () => retap() && afresh(WRONG));
      fail(harmless);
      assert.deepEqual([tag.failedAttempts, afresh(RIGHT), tag.failedAttempts], [harmless, 'AABB', 0]);
      fail(harmless + 1);
      retap();
      assert.deepEqual([afresh(RIGHT), tag.blocked], ['NAK 4', true]);
    });
  }

  for (const [configApplies, answers] of [
    ['atOnce', ['NAK 0', 'NAK 0', 'NAK 0']],
    ['atSelection', ['ACK', 'NAK 0', 'NAK 0']],
    ['atPowerUp', ['ACK', 'ACK', 'NAK 0']],
  ]) {
    it(`applies AUTH0 ${configApplies}`, () => {
      const { send, afresh, retap } = onAir('NTAG213', { configApplies });
      const write = 'A2 04 00000000';
      assert.equal(send('A2 29 04000004'), 'ACK');
      assert.deepEqual([send(write), afresh(write), retap() && send(write)], answers);
    });
  }
});
