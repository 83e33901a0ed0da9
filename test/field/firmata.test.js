// The exact bytes. test/interop/firmware-firmata.test.js runs the same code against the real firmware.
import assert from 'node:assert/strict';
import { isOnline, off, on, scripted } from './support.js';

const VERSION = 'f90205';

async function board(pin) {
  const { clock, port, detector } = await scripted({ url: `sim:?protocol=firmata&pin=${pin}&holdOff=0` }, []);
  /** The board says this; gives the daemon's answer. */
  function hear(hex) {
    port.listener.data(Buffer.from(hex, 'hex'));
    return port.take('hex');
  }
  return { clock, port, detector, hear };
}

async function readyOnPin2() {
  const parts = await board(2);
  parts.hear(`${VERSION}f06e020100f7900400f06e020000f7`);
  assert.ok(isOnline(parts.detector));
  return parts;
}

describe('a Firmata board', () => {
  it('is asked for its version, then for the pin, which becomes a plain input', async () => {
    const { port, detector, hear } = await board(2);
    assert.deepEqual([port.baudRate, port.take('hex')], [57_600, 'f9']);
    assert.equal(hear(VERSION), 'f06d02f7');
    assert.equal(hear('f06e020100f7'), 'f40200d001f06d02f7');
    hear('900000900400f06e020000f7');
    assert.deepEqual(detector.status, { state: 'online', field: false, sleeping: false });
    assert.deepEqual(detector.events, []);
  });

  for (const [pin, high, low] of [
    ['02', '900400', '907b01'],
    ['07', '900001', '907f00'],
    ['0c', '911000', '916f01'],
  ]) {
    it(`has the edges of pin ${pin} timed by our clock`, async () => {
      const { clock, detector, hear } = await board(parseInt(pin, 16));
      hear(`${VERSION}f06e${pin}0100f7${high}f06e${pin}0000f7`);
      hear(`e07f07${low}927f01`);
      await clock.advance(25);
      hear(high);
      assert.deepEqual(detector.events, [on, off(25)]);
    });
  }

  it('sleeps by way of INPUT, which clears any high level', async () => {
    const { port, detector, hear } = await readyOnPin2();
    const result = detector.submit({ id: '1', op: 'sleep' });
    assert.equal(port.take('hex'), 'f40200f40201d001f06d02f7');
    hear('900000f06e020100f7');
    assert.deepEqual((await result).data, { sleeping: true });
    assert.deepEqual(detector.events, []);
  });

  for (const [what, state] of [
    ['a reset that it did not announce', '0100'],
    ['a pull-up that another program switched on', '0001'],
  ]) {
    it(`is set up again after ${what}`, async () => {
      const { clock, port, hear } = await readyOnPin2();
      await clock.advance(1000);
      assert.equal(port.take('hex'), 'f06d02f7');
      assert.equal(hear(`f06e02${state}f7`), 'f40200d001f06d02f7');
    });
  }

  it('is never told to set up a pin that it lacks', async () => {
    const { detector, hear } = await board(40);
    hear(VERSION);
    assert.equal(hear('f06e28f7'), '');
    assert.match(detector.status.error, /no digital pin 40/);
  });

  it('is offline if the pin will not become an input', async () => {
    const { clock, detector, hear } = await board(20);
    hear(VERSION);
    for (let second = 0; second < 4; second++) {
      hear('f06e140200f7');
      await clock.advance(1000);
    }
    assert.match(detector.status.error, /no digital pin 20/);
  });

  it('is offline when it stops answering', async () => {
    const { clock, detector } = await readyOnPin2();
    await clock.advance(3000);
    assert.match(detector.status.error, /gone silent/);
  });
});
