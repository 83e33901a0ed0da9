import { setTimeout as delay } from 'node:timers/promises';
import { systemClock } from '#daemon/base/clock.js';
import { SimBoard } from '#daemon/sim/index.js';
import { BRIDGE } from '../support/hall.js';
import { serialPortFor } from './support/devices.js';
import { median, ms, percentile } from './support/report.js';
import { startSite } from './support/site.js';

const EDGES = 500;
const DETECTOR = `${BRIDGE}/field/main`;

export async function measure({ using, report, scaled }) {
  const site = await startSite(using);
  // Without the timing model, an edge's last byte reaches the host in the moment that the pin is pulled.
  const board = new SimBoard({ clock: systemClock, channels: 1 });
  const { path } = await using(serialPortFor(board.open));
  await site.startDaemon({ fieldDetectors: { main: { url: path, holdOff: 5 } } });
  await site.mqtt.state(DETECTOR);

  async function edge(low, name) {
    const heard = site.next(`${DETECTOR}/event`, ({ event }) => event === name);
    const start = performance.now();
    board.pin().pull(low);
    return (await heard).at - start;
  }

  const samples = [];
  while (samples.length < scaled(EDGES)) {
    await delay(10);
    samples.push(await edge(true, 'field-on'));
    await edge(false, 'field-off');
  }

  const p99 = percentile(samples, 99);
  report.target('FD edge to subscriber', `${ms(median(samples))}; p99 ${ms(p99)}`, 'p99 under 5 ms', p99 < 5);
}
