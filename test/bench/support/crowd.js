// Many readers, each tapped once a second, and the count of what a subscriber hears.
import { setTimeout as delay } from 'node:timers/promises';
import { SHORT_URL, tagWith } from './devices.js';
import { median, megabytes, ms, percentile } from './report.js';
import { liveMemoryOf, loadBetween, usageOf } from './usage.js';

const PERIOD = 1000;
const HELD = 300;
/** Memory is compared over the second round; the first gives the compiler and the bounded caches time to settle. */
const ROUNDS_S = [12, 20];
const FLAT = 1.05;
/** Tags take turns, so that each event can be told from its reader's next ones. */
const TAGS = 8;

/** For the daemons' config. The history of taps is full after the first round, so that only a leak can grow. */
export const SHORT_HISTORY = { tags: { history: 10 } };

/** `readers` have a `field` and a `topic`. `child` is the daemons' process, started with `PROBED`. */
export async function measureCrowd(what, { mqtt }, readers, child, { report, scaled }) {
  for (const { topic } of readers) await mqtt.state(topic);
  const tallies = new Map(readers.map((reader) => [`${reader.topic}/event`, new Tally(reader.field)]));
  mqtt.client.on('message', (topic, bytes) => {
    tallies.get(topic)?.hear(JSON.parse(bytes));
    mqtt.messages.length = 0;
  });

  const all = [...tallies.values()];
  const snapshots = [];
  for (const seconds of ROUNDS_S.map(scaled)) {
    const start = performance.now();
    await Promise.all(all.map((tally, index) => tally.tap(start + (index * PERIOD) / all.length, seconds)));
    await delay(PERIOD);
    snapshots.push({ ...usageOf(child), live: await liveMemoryOf(child) });
  }

  const total = (key) => all.reduce((sum, tally) => sum + tally.count()[key], 0);
  const [taps, lost, doubled] = ['taps', 'lost', 'doubled'].map(total);
  const latencies = all.flatMap((tally) => tally.latencies);
  const [before, after] = snapshots;
  report.target(
    `${what}, ${taps} taps`,
    `${lost} events lost, ${doubled} doubled`,
    'none',
    lost + doubled === 0,
  );
  report.figure('tap to subscriber', `${ms(median(latencies))}; p99 ${ms(percentile(latencies, 99))}`);
  report.figure('load', `${loadBetween(before, after).toFixed(0)}% of a core; ${megabytes(after.resident)}`);
  report.target(
    'live memory and open files',
    `${megabytes(before.live)} to ${megabytes(after.live)}; ${before.files} to ${after.files}`,
    'under 5% more; no more',
    after.live < before.live * FLAT && after.files <= before.files,
  );
}

/** One reader's taps, and the events that came for each. */
class Tally {
  latencies = [];
  #tags = Array.from({ length: TAGS }, () => tagWith('NTAG213', SHORT_URL));
  #taps = [];
  #strays = 0;

  constructor(field) {
    this.field = field;
  }

  async tap(start, seconds) {
    for (let second = 0; second < seconds; second++) {
      await delay(Math.max(0, start + second * PERIOD - performance.now()));
      const tag = this.field.place(this.#tags[this.#taps.length % TAGS]);
      this.#taps.push({ uid: tag.uidHex, at: performance.now(), arrived: 0, left: 0 });
      await delay(HELD);
      this.field.lift();
    }
  }

  hear({ event, uid, ndef }) {
    const tap = this.#taps.findLast((each) => each.uid === uid);
    if (!tap) this.#strays++;
    else if (event === 'left') tap.left++;
    // An arrival without its content counts as lost.
    else if (ndef?.[0]?.url === SHORT_URL[0].url && ++tap.arrived === 1)
      this.latencies.push(performance.now() - tap.at);
  }

  count() {
    const counts = this.#taps.flatMap(({ arrived, left }) => [arrived, left]);
    return {
      taps: this.#taps.length,
      lost: counts.filter((count) => count === 0).length,
      doubled: counts.filter((count) => count > 1).length + this.#strays,
    };
  }
}
