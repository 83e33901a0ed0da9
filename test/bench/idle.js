import { setTimeout as delay } from 'node:timers/promises';
import { systemClock } from '#daemon/base/clock.js';
import { summarize } from '#daemon/sim/index.js';
import { connectTo } from '../support/mqtt-client.js';
import { exchangesSince, SHORT_URL, startReader, tagWith } from './support/devices.js';
import { megabytes } from './support/report.js';
import { startSite } from './support/site.js';
import { loadBetween, usageOf } from './support/usage.js';

const SETTLE = 15_000;
const SECONDS = 60;

const CASES = {
  'empty field': {},
  'empty field, after 100 taps': { taps: 100 },
  'a resting tag': { resting: true },
  'empty field, embedded broker': { config: { mqtt: {} } },
};

export const title = `a daemon with one serial reader, for ${SECONDS} s`;

export async function measure(using, report) {
  const site = await startSite(using);
  // Each process has its own account of processor time, so they can be watched side by side.
  const outcomes = await Promise.all(
    Object.entries(CASES).map(async ([name, options], index) => [
      name,
      await watch(using, site, `idle${index}`, options),
    ]),
  );

  const cells = ({ load, resident, roundTrips, bytes }) => ({
    'of a core': `${load.toFixed(2)}%`,
    resident: megabytes(resident),
    'round trips/s': (roundTrips / SECONDS).toFixed(1),
    'bytes/s': (bytes / SECONDS).toFixed(0),
  });
  report.table(Object.fromEntries(outcomes.map(([name, outcome]) => [name, cells(outcome)])));
  for (const [name, { load, resident }] of outcomes) {
    report.target(`${name}: under 1% of a core`, load < 1, `${load.toFixed(2)}%`);
    report.target(`${name}: under 90 MB`, resident < 90e6, megabytes(resident));
  }
}

async function watch(using, site, name, { taps = 0, resting, config }) {
  const { field, pn532, path } = await using(startReader({ clock: systemClock }));
  if (resting) field.place(tagWith('NTAG213', SHORT_URL));
  const daemon = await site.startDaemon({ name, readers: { main: { url: path } }, ...config });
  const mqtt = await using(connectTo(daemon.brokerUrl));
  const topic = `ntag2mqtt/${name}/reader/main`;
  await mqtt.state(topic);
  for (let tap = 0; tap < taps; tap++) {
    const { uidHex } = field.place(tagWith('NTAG213', SHORT_URL));
    await mqtt.first(`${topic}/event`, ({ uid }) => uid === uidHex);
    field.lift();
  }
  await delay(SETTLE);

  const before = usageOf(daemon.process);
  let resident = 0;
  for (let second = 0; second < SECONDS; second++) {
    await delay(1000);
    resident = Math.max(resident, usageOf(daemon.process).resident);
  }
  const load = loadBetween(before, usageOf(daemon.process));
  return { load, resident, ...summarize(exchangesSince({ pn532 }, before.at)) };
}
