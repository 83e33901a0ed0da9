import assert from 'node:assert/strict';
import { SimBoard, SimPhone, SimTag } from '#daemon/sim/index.js';
import { REQA, shortFrame } from '#daemon/sim/radio/frame.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { ascii, hostFor, onAir } from './helpers.js';

describe('simulated FD pin', () => {
  for (const [chip, cfg0, levels] of [
    ['NTAG213F', '04', [false, false, false]],
    ['NTAG213F', '05', [false, true, true]],
    ['NTAG213F', '06', [false, false, true]],
    ['NTAG213F', '07', [true, true, true]],
    ['NTAG213', '07', [false, false, false]],
  ]) {
    it(`of an ${chip} with CFG0 ${cfg0} is low after field, request and selection: ${levels}`, () => {
      const { field, radio, select, tag } = onAir(chip, {}, { 0x29: cfg0 });
      field.switch(false);
      const steps = [
        () => field.switch(true),
        () => radio.transmit(shortFrame(REQA, 7)),
        select,
        () => field.lift(),
      ];
      assert.deepEqual(
        steps.map((step) => (step(), tag.fd.low)),
        [...levels, false],
      );
    });
  }

  it('hides the tag from the next power-up on while it is grounded, given SLEEP_EN', () => {
    const { afresh, retap, select, tag } = onAir('NTAG216F');
    tag.fd.ground(true);
    assert.ok(retap());
    assert.equal(afresh('A2 E3 0F0000FF'), 'ACK');
    assert.ok(select());
    assert.equal(retap(), undefined);
    tag.fd.ground(false);
    assert.equal(select(), undefined);
    assert.ok(retap());
  });
});

describe('simulated board and phone', () => {
  let clock, tag, board, host;
  const lines = async (heard) =>
    Buffer.from(await heard, 'hex')
      .toString()
      .split('\n')
      .slice(0, -1);
  const wave = (options) => clock.run(new SimPhone({ clock }).wave(tag, options));
  const GREETING = ['NTAGFD 1 2', 'STATE 0 0 0', 'STATE 1 0 0'];

  beforeEach(async () => {
    clock = new VirtualClock();
    tag = new SimTag({ chip: 'NTAG213F' }).poke(0x29, '0F0000FF 10');
    board = new SimBoard({ clock, startMicros: 2 ** 32 - 50_000 }).wire(tag.fd, 1);
    host = await hostFor(board.open, clock);
    assert.deepEqual(await lines(host.listen(10)), GREETING);
  });

  it('greets when asked, skips what it does not understand, and beats once a second', async () => {
    assert.deepEqual(await lines(host.write(ascii('hello\nSLEEP 2 1\n?\r\n'), 10)), GREETING);
    assert.deepEqual(await lines(host.listen(2000)), [...GREETING.slice(1), ...GREETING.slice(1)]);
  });

  it('stamps each burst of a phone with a clock that wraps', async () => {
    await wave({ duration: 130, burst: 30, gap: 70 });
    const edges = ['EDGE 1 1 4294927296', 'EDGE 1 0 4294957296', 'EDGE 1 1 60000', 'EDGE 1 0 90000'];
    assert.deepEqual(await lines(host.listen(0)), edges);
  });

  it('never reports sleep as a field, and lets go of the pin at a reset', async () => {
    assert.deepEqual(await lines(host.write(ascii('SLEEP 1 1\n'), 10)), ['STATE 1 0 1']);
    assert.equal(await wave(), undefined);
    board.reset();
    assert.deepEqual(await lines(host.listen(10)), GREETING);
    assert.equal(tag.fd.low, false);
  });

  it('reads the NDEF area once a wave, and no further than it may', async () => {
    assert.deepEqual(await wave(), tag.pages().slice(0, 40));
    assert.deepEqual([tag.counter, tag.powerUps], [1, 5]);
    assert.deepEqual([await wave({ reach: 'select' }), tag.counter], [undefined, 1]);
    tag.poke(0x29, '0F000006 80');
    assert.equal((await wave()).length, 6);
  });
});
