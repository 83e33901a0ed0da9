import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { systemClock } from '#daemon/base/clock.js';
import { preciseClock, serve, SimField, SimPn532, SimTag, summarize } from '#daemon/sim/index.js';
import { until } from '../support/wait.js';
import { ACK, frame, hostFor, onCable, WAKE_UP } from './helpers.js';

const ASK = frame('D4 02');
const ANSWER = frame('D5 03 32 01 06 07');

describe('simulated cable', () => {
  it('drops, flips and inserts bytes', async () => {
    const { write, pn532 } = await onCable();
    const { toHost, toDevice } = pn532.cable;
    toHost.insertBytes([0x12, 0x34]);
    toHost.dropByte(2);
    toHost.flipByte(6, 0x80);
    assert.equal(await write(ASK), `1234000000FF0080${ANSWER.slice(2)}`);
    toDevice.tamper = (bytes) => bytes.slice(0, -2);
    assert.equal(await write(ASK), '');
  });

  it('delays and splits, and keeps the order', async () => {
    const { write, listen, pieces, pn532 } = await onCable();
    Object.assign(pn532.cable.toHost, { delay: 100, chunkSize: 1 });
    assert.equal(await write(ASK, 50), '');
    pn532.cable.toHost.delay = 0;
    assert.equal(await write(frame('D4 12 00'), 49), '');
    assert.equal(await listen(2), ACK + ANSWER + ACK + frame('D5 13'));
    assert.deepEqual(pieces.slice(-2), ['18', '00']);
  });

  it('goes silent with the port open', async () => {
    const { write, pn532, lost } = await onCable();
    pn532.cable.silent = true;
    assert.deepEqual([await write(ASK), lost], ['', []]);
    pn532.cable.silent = false;
    assert.equal(await write(ASK), ACK + ANSWER);
  });

  it('has one user, who loses it when it is unplugged', async () => {
    const { pn532, clock, lost, call, field } = await onCable();
    await assert.rejects(hostFor(pn532.open, clock), { code: 'READER_OFFLINE', message: /in use/ });
    await call('D4 32 01 01');
    pn532.cable.unplug();
    assert.deepEqual([lost.length, field.powered], [1, false]);
    await assert.rejects(hostFor(pn532.open, clock), { code: 'READER_OFFLINE', message: /unplugged/ });
    pn532.cable.replug();
    assert.equal(await (await hostFor(pn532.open, clock)).write(ASK), '');
  });

  it('is served on TCP at any baud rate, to the newest client', async () => {
    const pn532 = new SimPn532(new SimField(), { clock: systemClock });
    const server = await serve(pn532.open);
    async function expect(socket, bytes, answer) {
      let heard = '';
      socket.on('data', (data) => (heard += data.toString('hex').toUpperCase())).write(bytes, 'hex');
      await until(() => heard.endsWith(answer));
    }
    try {
      await assert.rejects(serve(pn532.open, server.port), { code: 'BAD_REQUEST', message: /port 0/ });
      const first = connect(server.port, '127.0.0.1');
      await expect(first, WAKE_UP + frame('D4 14 01') + frame('D4 10 07'), frame('D5 11'));
      await expect(first, ACK + ASK, ANSWER);
      assert.equal(pn532.cable.baudRate, 921600);
      await Promise.all([once(first, 'close'), expect(connect(server.port, '127.0.0.1'), ASK, ANSWER)]);
    } finally {
      await server.close();
    }
    assert.equal(pn532.cable.isOpen, false);
  });
});

describe('timing model', () => {
  const near = (actual, expected) =>
    assert.ok(Math.abs(actual - expected) < 0.01, `${actual} is not ${expected}`);
  const serial = (bytes, baudRate) => (bytes * 10_000) / baudRate;
  /** Both frames' bits at 9.44 µs, and a gap of 87 µs before each. */
  const radio = (bits) => bits * 0.00944 + 2 * 0.087;

  async function timedReader() {
    const reader = await onCable({ timed: true });
    reader.field.place(new SimTag({ chip: 'NTAG213' }));
    await reader.call('D4 4A 01 00');
    return reader;
  }

  it('takes the serial and radio time of a READ, and traces it', async () => {
    const { port, clock, pn532, pieces } = await timedReader();
    const [start, heard] = [clock.elapsed(), pieces.length];
    port.write(Buffer.from(frame('D4 42 30 04'), 'hex'));
    await clock.until(() => pieces.length === heard + 2);

    const expected = serial(11 + 6 + 26, 115200) + radio(4 * 9 + 2 + 18 * 9 + 2);
    const { roundTrips, bytes, wireTime, elapsed } = summarize(pn532.trace.slice(-1));
    assert.deepEqual([roundTrips, bytes], [1, 43]);
    for (const time of [clock.elapsed() - start, wireTime, elapsed]) near(time, expected);
  });

  it('adds the programming time to a WRITE, and follows the baud rate', async () => {
    const { call, write, port, pn532 } = await timedReader();
    await call('D4 10 07');
    await write(ACK);
    await port.setBaudRate(921600);
    await call('D4 40 01 A2 04 01020304');
    near(pn532.trace.at(-1).wireTime, serial(16 + 6 + 10, 921600) + radio(8 * 9 + 2 + 4 + 2) + 4.1);
  });

  it('counts the polling for a tag that is there, and not the wait before one comes', async () => {
    const { call, field, listen, pn532 } = await timedReader();
    const atOnce = pn532.trace.at(-1).wireTime;
    await call('D4 4A 01 00');
    near(pn532.trace.at(-1).wireTime - atOnce, 5 + 0.087 + 9 * 0.00944);

    const [tag] = field.cards;
    field.lift();
    await call('D4 4A 01 00');
    field.place(tag);
    await listen();
    const { wireTime, elapsed } = summarize(pn532.trace.slice(-1));
    assert.ok(elapsed > 500 && wireTime > atOnce && wireTime < atOnce + 6, `${wireTime} of ${elapsed}`);
  });

  it('has a real clock that never fires early, or after a cancel', async () => {
    preciseClock.after(0.1, () => assert.fail('cancelled'))();
    for (const ms of [0.3, 1.7, 6.5]) {
      const start = preciseClock.elapsed();
      await new Promise((resolve) => preciseClock.after(ms, resolve));
      assert.ok(preciseClock.elapsed() - start >= ms);
    }
  });
});
