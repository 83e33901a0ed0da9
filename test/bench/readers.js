import { systemClock } from '#daemon/base/clock.js';
import { BRIDGE } from '../support/hall.js';
import { measureCrowd, SHORT_HISTORY } from './support/crowd.js';
import { startReader } from './support/devices.js';
import { startSite } from './support/site.js';
import { PROBED } from './support/usage.js';

const READERS = 32;

export async function measure(bench) {
  const { using } = bench;
  const site = await startSite(using);
  const readers = [];
  const settings = {};
  for (let index = 0; index < READERS; index++) {
    // The precise clock would spin without a break. Node's timers make each exchange a little late instead.
    const { field, path } = await using(startReader({ clock: systemClock }));
    settings[`door${index}`] = { url: path };
    readers.push({ field, topic: `${BRIDGE}/reader/door${index}` });
  }
  const daemon = await site.startDaemon({ readers: settings, ...SHORT_HISTORY }, { env: PROBED });
  await measureCrowd(`${READERS} serial readers in one daemon`, site, readers, daemon.process, bench);
}
