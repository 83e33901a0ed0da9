// The shipped binary as a terminal sees it.
import assert from 'node:assert/strict';
import { VirtualClock } from '../support/virtual-clock.js';
import { CYCLES_PER_MICROSECOND, EmulatedUno } from './firmware/uno.js';

describe('the firmware, on its serial port', function () {
  this.timeout(120_000);
  let clock, uno, port;

  const runMicros = (micros) => uno.runCycles(micros * CYCLES_PER_MICROSECOND);

  /** Lets the board finish, and gives the lines that it has sent since the last call. */
  function drain() {
    for (let length = -1; length !== uno.output.length;) {
      length = uno.output.length;
      runMicros(3000);
    }
    const { lines } = uno;
    uno.output = '';
    return lines;
  }

  async function type(text) {
    port.write(Buffer.from(text));
    await clock.advance(1);
    runMicros(text.length * 100);
    return drain();
  }

  function toggle(channel, count, micros) {
    for (let edge = 0; edge < count; edge++) {
      uno.pins[channel].pull(!uno.pins[channel].active);
      runMicros(micros);
    }
  }

  const edgesIn = (lines) => lines.filter((line) => line.startsWith('EDGE')).map((line) => line.split(' '));
  const withoutTimes = (lines) => lines.map((line) => line.replace(/^(EDGE \d \d) \d+$/, '$1'));

  beforeEach(async () => {
    clock = new VirtualClock();
    uno = new EmulatedUno({ clock });
    port = await uno.cable.open({ data() {}, lost() {} });
    assert.deepEqual(drain(), ['NTAGFD 1 2', 'STATE 0 0 0', 'STATE 1 0 0']);
  });

  afterEach(() => assert.deepEqual(uno.overvoltages, []));

  it('greets again when asked, at 115200 baud', async () => {
    assert.deepEqual(await type('?\r\n'), ['NTAGFD 1 2', 'STATE 0 0 0', 'STATE 1 0 0']);
    assert.equal(uno.cable.baudRate, 115_200);
  });

  it('sends its state once a second', () => {
    runMicros(2_050_000);
    assert.deepEqual(drain(), ['STATE 0 0 0', 'STATE 1 0 0', 'STATE 0 0 0', 'STATE 1 0 0']);
  });

  it('reports a field that was there before the reset as a state, not an edge', () => {
    uno.pins[1].pull(true);
    uno.reset();
    assert.deepEqual(drain(), ['NTAGFD 1 2', 'STATE 0 0 0', 'STATE 1 1 0']);
  });

  it('holds a pin at ground and lets it go, and calls neither an edge', async () => {
    assert.deepEqual(await type('SLEEP 1 1 extra fields that run on past any buffer\n'), ['STATE 1 0 1']);
    assert.deepEqual([uno.pins[0].grounded, uno.pins[1].grounded], [false, true]);
    assert.deepEqual(await type('SLEEP 1 0\n'), ['STATE 1 0 0']);
    assert.equal(uno.pins[1].grounded, false);
  });

  it('sees a field that came while it slept', async () => {
    await type('SLEEP 0 1\n');
    uno.pins[0].pull(true);
    assert.deepEqual(await type('SLEEP 0 0\n'), ['STATE 0 1 0']);
  });

  it('skips what it does not understand', async () => {
    const lines = ['', 'SLEEP', 'SLEEP 0', 'SLEEP 2 1', 'SLEEP 256 1', 'SLEEP 65536 1', 'SLEEP -1 1'];
    for (const line of [...lines, 'SLEEP x 1', 'SLEEP 0 2', 'SLEEP 0 10', 'sleep 0 1', 'x'.repeat(300)]) {
      assert.deepEqual(await type(`${line}\n`), [], line);
    }
    assert.deepEqual(await type('SLEEP 0 1\n'), ['STATE 0 0 1']);
  });

  it('keeps every edge of a burst that fits its buffer, with its time', () => {
    toggle(0, 64, 30);
    const edges = edgesIn(drain());
    assert.equal(edges.map(([, , field]) => field).join(''), '10'.repeat(32));
    for (const [index, [, , , micros]] of edges.entries()) {
      assert.ok(Math.abs(micros - edges[0][3] - index * 30) <= 24, `edge ${index} at ${micros}`);
    }
  });

  for (const count of [300, 301]) {
    it(`accounts for each of ${count} edges in an overflow, and ends in the right state`, () => {
      toggle(0, count, 50);
      const lines = drain();
      const [lost, ...states] = lines.slice(-3);
      assert.equal(lost, `LOST ${count - edgesIn(lines).length}`);
      assert.deepEqual(states, [`STATE 0 ${count % 2} 0`, 'STATE 1 0 0']);

      toggle(0, 1, 50);
      assert.deepEqual(withoutTimes(drain()), [`EDGE 0 ${1 - (count % 2)}`]);
    });
  }

  for (const count of [40, 41]) {
    it(`ends in the right state after ${count} edges that come too fast to tell apart`, () => {
      toggle(0, count, 5);
      const fields = edgesIn(drain()).map(([, , field]) => field);
      assert.match(fields.join(''), count % 2 ? /^(10)*1$/ : /^(10)+$/);
    });
  }

  it('loses nothing on one channel while the other overflows', () => {
    toggle(0, 200, 50);
    toggle(1, 2, 50);
    const quiet = withoutTimes(drain()).filter((line) => line.startsWith('EDGE 1'));
    assert.deepEqual(quiet, ['EDGE 1 1', 'EDGE 1 0']);
  });

  // The figure in docs/field-detect.md. Each pulse starts at another point of the board's main loop.
  for (const cycles of [1, 16, 48, 64, 80, 96, 128, 160, 320]) {
    it(`gives exactly two edges for each of 100 pulses of ${cycles} cycles`, () => {
      for (let pulse = 0; pulse < 100; pulse++) {
        uno.pins[0].pull(true);
        uno.runCycles(cycles);
        uno.pins[0].pull(false);
        runMicros(2500 + pulse);
      }
      const edges = edgesIn(drain());
      assert.equal(edges.map(([, , field]) => field).join(''), '10'.repeat(100));
      for (let index = 0; index < edges.length; index += 2) {
        const length = edges[index + 1][3] - edges[index][3];
        assert.ok(Math.abs(length - cycles / CYCLES_PER_MICROSECOND) <= 24, `measured ${length} µs`);
      }
    });
  }
});
