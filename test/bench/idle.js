import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { systemClock } from '#daemon/base/clock.js';
import { connectTo } from '../support/mqtt-client.js';
import { SHORT_URL, startReader, tagWith } from './support/devices.js';
import { megabytes } from './support/report.js';
import { startSite } from './support/site.js';
import { loadBetween, usageOf } from './support/usage.js';

/** A resting tag is polled at its slow rate after 10 s. */
const SETTLE_MS = 15_000;
const SECONDS = 60;

const CASES = {
  'empty field': {},
  'empty field, after 100 taps': { taps: 100 },
  'a resting tag': { resting: true },
  'empty field, embedded broker': { config: { mqtt: {} } },
  'the web page on, and open': { taps: 10, page: true, mostMegabytes: 100 },
};

export async function measure({ using, report, scaled }) {
  const site = await startSite(using);
  // Each process has its own account of processor time, so they can be watched side by side.
  const outcomes = await Promise.all(
    Object.entries(CASES).map(async ([name, options], index) => [
      name,
      await watch({ using, scaled }, site, `idle${index}`, options),
    ]),
  );

  for (const [name, { load, resident }] of outcomes) {
    const { mostMegabytes = 90 } = CASES[name];
    const measured = `${load.toFixed(2)}% of a core; ${megabytes(resident)}`;
    report.target(
      name,
      measured,
      `under 1%; under ${mostMegabytes} MB`,
      load < 1 && resident < mostMegabytes * 1e6,
    );
  }
}

async function watch({ using, scaled }, site, name, { taps = 0, resting, page, config }) {
  const { field, path } = await using(startReader({ clock: systemClock }));
  if (resting) field.place(tagWith('NTAG213', SHORT_URL));
  const web = page && { port: 0 };
  const daemon = await site.startDaemon({ name, readers: { main: { url: path } }, web, ...config });
  if (web) await using(openPage(daemon.webUrl));
  const mqtt = await using(connectTo(daemon.brokerUrl));
  const topic = `ntag2mqtt/${name}/reader/main`;
  await mqtt.state(topic);
  for (let tap = 0; tap < scaled(taps); tap++) {
    const { uidHex } = field.place(tagWith('NTAG213', SHORT_URL));
    await mqtt.first(`${topic}/event`, ({ uid }) => uid === uidHex);
    field.lift();
  }
  await delay(scaled(SETTLE_MS));

  const before = usageOf(daemon.process);
  let resident = 0;
  for (let second = 0; second < scaled(SECONDS); second++) {
    await delay(1000);
    resident = Math.max(resident, usageOf(daemon.process).resident);
  }
  return { load: loadBetween(before, usageOf(daemon.process)), resident };
}

/** Asks what a browser asks: the page, its files, and then the overview again whenever it has changed. */
async function openPage(url) {
  const closing = new AbortController();
  const get = async (path) => {
    const response = await fetch(new URL(path, url), { signal: closing.signal });
    assert.equal(response.status, 200, path);
    return response.text();
  };
  for (const [, file] of (await get('')).matchAll(/(?:src|href)="([\w./-]+)"/g)) await get(file);
  let overview = JSON.parse(await get('api/overview'));
  const following = (async () => {
    for (;;) overview = JSON.parse(await get(`api/overview?seen=${overview.version}`));
  })().catch((error) => assert.ok(closing.signal.aborted, error));
  return { stop: () => (closing.abort(), following) };
}
