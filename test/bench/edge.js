import { setTimeout as delay } from 'node:timers/promises';
import { systemClock } from '#daemon/base/clock.js';
import { SimBoard } from '#daemon/sim/index.js';
import { BRIDGE } from '../support/hall.js';
import { serialPortFor } from './support/devices.js';
import { serialTime } from './support/floor.js';
import { median, ms, percentile } from './support/report.js';
import { startSite } from './support/site.js';

const EDGES = 1000;
const DETECTOR = `${BRIDGE}/field/main`;

export const title = `an FD edge on the serial line → field-on at a subscriber, ${EDGES} edges`;

export async function measure(using, report) {
  const site = await startSite(using);
  // Without the timing model, an edge's last byte reaches the host in the moment that the pin is pulled.
  const board = new SimBoard({ clock: systemClock, channels: 1 });
  const { path } = await using(serialPortFor(board.open));
  await site.startDaemon({ fieldDetectors: { main: { url: path, holdOff: 5 } } });
  await site.mqtt.state(DETECTOR);

  async function edge(low, name) {
    const heard = site.next(`${DETECTOR}/event`, ({ event }) => event === name);
    const [start, earlierBytes] = [performance.now(), board.cable.toHost.byteCount];
    board.pin().pull(low);
    const bytes = board.cable.toHost.byteCount - earlierBytes;
    return { bytes, elapsed: (await heard).at - start };
  }

  const samples = [];
  while (samples.length < EDGES) {
    await delay(10);
    samples.push(await edge(true, 'field-on'));
    await edge(false, 'field-off');
  }

  const elapsed = samples.map((sample) => sample.elapsed);
  const bytes = median(samples.map((sample) => sample.bytes));
  const p99 = percentile(elapsed, 99);
  report.table({
    'from the last byte': { median: ms(median(elapsed)), p99: ms(p99), worst: ms(Math.max(...elapsed)) },
    'floor: the line itself, before that': { median: ms(serialTime(bytes)), bytes, 'round trips': 0 },
  });
  report.target('p99 under 5 ms', p99 < 5, ms(p99));
}
