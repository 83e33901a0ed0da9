import assert from 'node:assert/strict';
import { systemClock } from '#daemon/base/clock.js';
import { serve, SimBoard } from '#daemon/sim/index.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { until } from '../support/wait.js';
import { isOnline, startDetectors } from './support.js';

describe('detectors that share a real port', () => {
  let board, detectors, port;

  beforeEach(() => (board = new SimBoard({ clock: systemClock })));
  afterEach(async () => {
    await Promise.all(detectors.map((detector) => detector.stop()));
    await port.close();
  });

  async function checkPort(url, { unplug, replug }) {
    detectors = startDetectors([{ url }, { url: `${url}?channel=1` }], systemClock);
    await until(() => detectors.every(isOnline));
    assert.equal((await detectors[0].submit({ id: '1', op: 'sleep' })).ok, true);

    await unplug();
    await until(() => !detectors.some(isOnline));
    await replug();
    await until(() => detectors.every(isOnline) && board.pin(0).grounded);

    board.pin(1).pull(true);
    await until(() => detectors[1].status.field);
    assert.deepEqual(detectors[0].events, []);
  }

  it('work over TCP, and recover', async () => {
    port = await serve(board.open);
    await checkPort(port.url, { unplug: () => board.cable.unplug(), replug: () => board.cable.replug() });
  });

  describe('a serial one', () => {
    needsPrograms('socat');

    it('work, and recover', async () => {
      port = await ptyFor(board.open);
      await checkPort(port.path, port);
    });
  });
});
