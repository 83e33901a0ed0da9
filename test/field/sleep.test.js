import assert from 'node:assert/strict';
import { off, on, scripted } from './support.js';

const sleep = { id: 's', op: 'sleep' };
const wake = { id: 'w', op: 'wake' };

describe('sleep and wake', () => {
  it('answers only when the board has confirmed', async () => {
    const { clock, port, detector } = await scripted({ url: 'sim:?channel=1' });
    let result;
    void detector.submit(sleep).then((answer) => (result = answer));
    assert.equal(port.take(), 'SLEEP 1 1\n');
    port.say('STATE 0 0 1', 'STATE 1 0 0');
    await clock.advance(10);
    assert.equal(result, undefined);

    port.say('STATE 1 0 1');
    await clock.advance(0);
    assert.deepEqual(result, { ...sleep, ok: true, data: { sleeping: true } });
    assert.equal(detector.status.sleeping, true);
  });

  it('runs commands in order', async () => {
    const { port, detector } = await scripted();
    const results = Promise.all([sleep, wake, sleep].map((command) => detector.submit(command)));
    for (const sleeping of [1, 0, 1]) {
      assert.equal(port.take(), `SLEEP 0 ${sleeping}\n`);
      port.say(`STATE 0 0 ${sleeping}`);
    }
    assert.deepEqual(
      (await results).map(({ data }) => data.sleeping),
      [true, false, true],
    );
  });

  it('never reports its own grounding as a field, even if the board does', async () => {
    const { clock, port, detector } = await scripted();
    void detector.submit(sleep);
    port.say('EDGE 0 1 100', 'STATE 0 1 1', 'STATE 0 1 1');
    void detector.submit(wake);
    port.say('STATE 0 1 1', 'EDGE 0 0 900', 'STATE 0 0 0');
    await clock.advance(1000);
    assert.deepEqual(detector.events, []);
    assert.ok(detector.statuses.every(({ field }) => !field));
  });

  it('ends a field that is there when the tag goes to sleep', async () => {
    const { clock, port, detector } = await scripted();
    port.say('EDGE 0 1 0');
    await clock.advance(40);
    void detector.submit(sleep);
    port.say('STATE 0 0 1');
    assert.deepEqual(detector.events, [on, off(40, 'sleep')]);
  });

  it('asks again after a lost line, but not at every answer', async () => {
    const { clock, port, detector } = await scripted();
    void detector.submit(sleep);
    port.say('STATE 0 0 0', 'STATE 0 0 0');
    assert.equal(port.take(), 'SLEEP 0 1\n');
    await clock.advance(1000);
    port.say('STATE 0 0 0');
    assert.equal(port.take(), 'SLEEP 0 1\n');
  });

  it('keeps a tag asleep that it found asleep, across a reset', async () => {
    const { port, detector } = await scripted({}, ['NTAGFD 1 1', 'STATE 0 0 1']);
    assert.equal(detector.status.sleeping, true);
    port.say('NTAGFD 1 1', 'STATE 0 1 0');
    assert.equal(port.take(), 'SLEEP 0 1\n');
    assert.deepEqual(detector.events, []);
  });

  it('waits for a board that is offline', async () => {
    const { port, detector } = await scripted({}, []);
    const result = detector.submit(sleep);
    port.say('NTAGFD 1 1', 'STATE 0 0 0');
    assert.equal(port.take(), '?\nSLEEP 0 1\n');
    port.say('STATE 0 0 1');
    assert.equal((await result).ok, true);
  });

  it('fails with the reason when the board stays offline, and has no later effect', async () => {
    const { clock, port, detector } = await scripted();
    port.listener.lost('It was unplugged.');
    const { error } = await clock.run(detector.submit({ ...sleep, timeout: 1500 }));
    assert.equal(error.code, 'READER_OFFLINE');
    assert.match(error.message, /It was unplugged/);
    port.say('NTAGFD 1 1', 'STATE 0 0 0');
    assert.equal(port.take(), '?\n');
  });

  it('gives a board that is online two seconds, and undoes what it confirms too late', async () => {
    const { clock, port, detector } = await scripted();
    const { error } = await clock.run(detector.submit({ ...sleep, timeout: 0 }));
    assert.deepEqual([error.code, clock.elapsed()], ['READER_OFFLINE', 2000]);
    port.say('STATE 0 0 1');
    assert.equal(port.take(), 'SLEEP 0 1\nSLEEP 0 0\n');
  });

  it('refuses the command after a thousand waiting ones', async () => {
    const { detector } = await scripted({}, []);
    for (let count = 0; count < 1000; count++) void detector.submit(sleep);
    assert.equal((await detector.submit(wake)).error.code, 'BUSY');
  });

  it('finishes the command in progress when it stops, and cancels the others', async () => {
    const { port, detector } = await scripted();
    const results = [detector.submit(sleep), detector.submit(wake)];
    const stopped = detector.stop();
    port.say('STATE 0 0 1');
    await stopped;
    results.push(detector.submit(wake));
    assert.deepEqual(
      (await Promise.all(results)).map(({ error }) => error?.code),
      [undefined, 'CANCELLED', 'CANCELLED'],
    );
    assert.equal(port.listener, undefined);
  });
});
