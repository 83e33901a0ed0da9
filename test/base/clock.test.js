import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { pause, systemClock } from '#daemon/base/clock.js';

describe("the system's clock", () => {
  afterEach(() => mock.restoreAll());

  it('hands Node no negative delay for a time that is past, since newer versions warn of it', async () => {
    const timers = mock.method(globalThis, 'setTimeout');
    const waits = [-0.3, 0, 2].map((ms) => pause(systemClock, ms));
    const delays = timers.mock.calls.map((call) => call.arguments[1]);
    await Promise.all(waits);
    assert.deepEqual(delays, [0, 0, 2]);
  });
});
