import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { exchangesSince, SHORT_URL, startReader, tagWith } from './support/devices.js';
import { floorOf, reads, WRITE } from './support/floor.js';
import { median, medians, ms } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';

const RUNS = 60;
const [{ url: LINK }] = SHORT_URL;

/** Each floor is the command's own tag commands, for a host that knows the tag and where its message ends. */
const READ = {
  what: '`read` of a short link on a resting tag',
  make: () => ({ op: 'read' }),
  check: ({ records }) => assert.equal(records[0].url.slice(0, -1), LINK.slice(0, -1)),
  floor: reads(8),
  share: 0.07,
};
const EDIT = {
  what: '`write` that changes its last character',
  make: (run) => ({ op: 'write', records: [{ type: 'url', url: LINK.slice(0, -1) + (run % 10) }] }),
  check: ({ pagesWritten }) => assert.ok(pagesWritten > 0),
  floor: [...reads(8), WRITE],
  share: 0.2,
};

export async function measure({ using, report, scaled, yardstick }) {
  const libnfc = await yardstick();
  const reader = await using(startReader());
  reader.field.place(tagWith('NTAG213', SHORT_URL));

  const site = await startSite(using);
  const daemon = await startWithRestingTag(site, reader.path);
  for (const command of [READ, EDIT]) {
    const typical = medians(await sample(site, reader, command, scaled(RUNS)));
    report.work(command.what, typical, floorOf(command.floor));
    report.share('that', typical.elapsed, libnfc, command.share);
  }
  await daemon.stop();

  const stockSite = await startSite(using, { config: ['allow_anonymous true', 'set_tcp_nodelay false'] });
  await startWithRestingTag(stockSite, reader.path);
  const withNagle = await sample(stockSite, reader, READ, scaled(RUNS / 2));
  report.figure(
    "`read`, without Mosquitto's `set_tcp_nodelay`",
    ms(median(withNagle.map(({ elapsed }) => elapsed))),
  );
}

async function sample(site, reader, { make, check }, runs) {
  const samples = [];
  for (let run = 0; run < runs; run++) {
    // Commands come at any moment between the presence checks.
    await delay(Math.random() * 60);
    const { data, sent, answered } = await site.command(make(run));
    check(data);
    const exchanges = exchangesSince(reader, sent).filter(({ answer, end }) => answer && end < answered);
    // A presence check that was under way counts for as much of it as was left.
    const wireTime = exchanges.reduce((sum, { start, end }) => sum + end - Math.max(start, sent), 0);
    samples.push({ roundTrips: exchanges.length, wireTime, elapsed: answered - sent });
  }
  return samples;
}
