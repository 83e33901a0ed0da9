import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { systemClock } from '#daemon/base/clock.js';
import { serve, SimField, SimPn532 } from '#daemon/sim/index.js';
import { scratchFolder } from '../support/scratch.js';
import { measureCrowd, SHORT_HISTORY } from './support/crowd.js';
import { startSite } from './support/site.js';
import { PROBED } from './support/usage.js';

const BRIDGES = 200;

export async function measure(bench) {
  const { using, scaled } = bench;
  const site = await startSite(using);
  const folder = await using(scratchFolder());
  const readers = [];
  const configs = [];
  for (let index = 0; index < scaled(BRIDGES); index++) {
    const name = `site${index}`;
    const field = new SimField();
    const served = await serve(new SimPn532(field, { clock: systemClock, timed: true }).open);
    await using({ stop: served.close });
    readers.push({ field, topic: `ntag2mqtt/${name}/reader/main` });
    const settings = { name, dataDir: join(folder.path, name), log: { level: 'warn' } };
    configs.push({ ...site.settings, ...settings, ...SHORT_HISTORY, readers: { main: { url: served.url } } });
  }
  const fleet = await using(startFleet(configs, folder));
  await measureCrowd(`${readers.length} bridges on one Mosquitto`, site, readers, fleet.process, bench);
}

async function startFleet(configs, folder) {
  const file = join(folder.path, 'fleet.json');
  await writeFile(file, JSON.stringify(configs));
  const child = fork(new URL('support/fleet.js', import.meta.url), [file], { env: PROBED });
  const exited = once(child, 'exit');
  await Promise.race([once(child, 'message'), exited]);
  return { process: child, stop: () => (child.kill('SIGKILL'), exited) };
}
