import assert from 'node:assert/strict';
import { SimBoard } from '#daemon/sim/index.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { isOnline, off, on, resting, scripted, startDetectors } from './support.js';

async function simulated(urls = ['sim:'], prepare = () => {}) {
  const clock = new VirtualClock();
  const board = new SimBoard({ clock });
  prepare(board);
  const detectors = startDetectors(
    urls.map((url) => ({ url, openPort: board.open })),
    clock,
  );
  await clock.advance(10);
  return { clock, board, detectors, detector: detectors[0] };
}

describe("a detector's connection", () => {
  it('stays up on heartbeats alone, without a word', async () => {
    const { clock, board, detector } = await simulated();
    await clock.advance(60_000);
    assert.deepEqual(detector.statuses, [{ state: 'online', field: false, sleeping: false }]);
    assert.equal(board.cable.openCount, 1);
  });

  it('says once why the board is absent, and finds it when it comes', async () => {
    const { clock, board, detector } = await simulated(['sim:'], ({ cable }) => cable.unplug());
    await clock.advance(10_000);
    assert.equal(detector.statuses.length, 1);
    assert.match(detector.status.error, /unplugged/);
    board.cable.replug();
    await clock.until(() => isOnline(detector), 5000);
  });

  it('ends a field when the board is unplugged, and finds it resting afterwards', async () => {
    const { clock, board, detector } = await simulated();
    board.pin(0).pull(true);
    await clock.advance(80);
    board.cable.unplug();
    board.cable.replug();
    await clock.until(() => isOnline(detector), 5000);
    assert.deepEqual(detector.events, [on, off(80, 'board-offline'), resting]);
  });

  for (const silence of [3500, 6400, 7000, 30_000]) {
    it(`notices a silence of ${silence} ms, recovers, and puts the tag to sleep again`, async () => {
      const { clock, board, detector } = await simulated();
      await clock.run(detector.submit({ id: '1', op: 'sleep' }));
      board.cable.silent = true;
      await clock.advance(3000);
      assert.match(detector.status.error, /gone silent/);

      await clock.advance(silence - 3000);
      board.reset();
      board.cable.silent = false;
      await clock.until(() => isOnline(detector) && detector.status.sleeping, 2000);
      assert.equal(board.pin(0).grounded, true);
    });
  }

  it('is shared by detectors on one port until the last has stopped', async () => {
    const { clock, board, detectors } = await simulated(['sim:', 'sim:?channel=1']);
    await detectors[0].stop();
    board.pin(0).pull(true);
    board.pin(1).pull(true);
    await clock.advance(2000);
    assert.deepEqual([detectors[0].events, detectors[1].events], [[], [on]]);

    await detectors[1].stop();
    assert.deepEqual([board.cable.openCount, board.cable.isOpen], [1, false]);
  });

  it('closes a port that finishes opening after the stop', async () => {
    const clock = new VirtualClock();
    const board = new SimBoard({ clock });
    const openPort = (listener) => new Promise((done) => clock.after(100, () => done(board.open(listener))));
    const [detector] = startDetectors([{ openPort }], clock);
    await clock.advance(50);
    await clock.run(detector.stop());
    assert.deepEqual([board.cable.openCount, board.cable.isOpen], [1, false]);
  });

  it('names a channel that the board lacks, and serves the others', async () => {
    const { detectors } = await simulated(['sim:?channel=2', 'sim:']);
    assert.match(detectors[0].status.error, /no channel 2: it has 2/);
    assert.ok(isOnline(detectors[1]));
  });

  it('refuses a newer version of the link', async () => {
    const { detector } = await scripted({}, ['NTAGFD 2 2', 'STATE 0 1 0', 'EDGE 0 1 5']);
    assert.match(detector.status.error, /version 2/);
    assert.deepEqual(detector.events, []);
  });

  it('does not take another sketch for the firmware', async () => {
    const { clock, port, detector } = await scripted({}, []);
    for (let second = 0; second < 4; second++) {
      port.say('Temperature: 21.5');
      await clock.advance(1000);
    }
    assert.equal(port.take(), '?\n'.repeat(4));
    assert.match(detector.status.error, /Nothing answers.*protocol=firmata.*115200 baud/);
  });
});
