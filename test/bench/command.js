import { setTimeout as delay } from 'node:timers/promises';
import { summarize } from '#daemon/sim/index.js';
import { exchangesSince, SHORT_URL, startReader, tagWith } from './support/devices.js';
import { floorOf, READ_SIG, reads, WRITE } from './support/floor.js';
import { costs, median, medians, ms, percentile } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';

const RUNS = 200;

/** Each with its floor: its own tag commands, for a host that knows the tag and where its message ends. */
const COMMANDS = {
  read: { make: () => ({ op: 'read' }), floor: reads(8) },
  verify: { make: () => ({ op: 'verify' }), floor: [READ_SIG] },
  write: {
    make: (run) => ({ op: 'write', records: [{ type: 'url', url: `https://example.com/${1000 + run}` }] }),
    floor: [...reads(8), WRITE],
  },
};

export const title = `command → result at the sender, with an NTAG213 on the reader, ${RUNS} of each`;

export async function measure(using, report) {
  const reader = await using(startReader());
  reader.field.place(tagWith('NTAG213', SHORT_URL));

  const site = await startSite(using);
  const daemon = await startWithRestingTag(site, reader.path);
  const measured = {};
  for (const [name, { make }] of Object.entries(COMMANDS)) measured[name] = await sample(site, reader, make);
  await daemon.stop();

  const stockSite = await startSite(using, { config: ['allow_anonymous true', 'set_tcp_nodelay false'] });
  await startWithRestingTag(stockSite, reader.path);
  const withNagle = await sample(stockSite, reader, COMMANDS.read.make);

  const rows = Object.entries(measured).flatMap(([name, samples]) => [
    [name, cells(samples)],
    [`${name}, floor`, costs(floorOf(COMMANDS[name].floor))],
  ]);
  report.table({ ...Object.fromEntries(rows), "read, with Mosquitto's Nagle on": cells(withNagle) });
  for (const [name, samples] of Object.entries(measured)) {
    const beyond = median(beyondWire(samples));
    report.target(`${name}: median under 5 ms beyond the wire time`, beyond < 5, ms(beyond));
  }
}

const beyondWire = (samples) => samples.map(({ elapsed, wireTime }) => elapsed - wireTime);

function cells(samples) {
  const beyond = beyondWire(samples);
  return { ...costs(medians(samples)), beyond: ms(median(beyond)), p99: ms(percentile(beyond, 99)) };
}

async function sample(site, reader, make) {
  const samples = [];
  for (let run = 0; run < RUNS; run++) {
    // Commands come at any moment between the presence checks.
    await delay(Math.random() * 60);
    const { sent, answered } = await site.command(make(run));
    const exchanges = exchangesSince(reader, sent).filter(({ end }) => end < answered);
    // A presence check that was under way counts for as much of it as was left.
    const wireTime = exchanges.reduce((sum, { start, end }) => sum + end - Math.max(start, sent), 0);
    samples.push({ ...summarize(exchanges), wireTime, elapsed: answered - sent });
  }
  return samples;
}
