import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch.js';
import { SHORT_URL, startReader, tagWith } from './support/devices.js';
import { median, megabytes, ms, times } from './support/report.js';
import { startSite } from './support/site.js';
import { timeTap } from './support/taps.js';
import { usageOf } from './support/usage.js';

const [FEW, HALF, MANY] = [10, 50_000, 100_000];
const [STARTS, TAPS, SETS] = [9, 30, 300];
/** The second half of the list would take three times as long as the first, if loading were quadratic. */
const LINEAR = 1.5;

const uidOf = (index) => `04${index.toString(16).toUpperCase().padStart(12, '0')}`;

export async function measure({ using, report, scaled }) {
  const site = await startSite(using);
  const bridges = [];
  for (const size of [FEW, HALF, MANY]) bridges.push(await prepareBridge(using, site, size));
  const [few, half, many] = bridges;

  // In turns, here and below, so that a busy moment hits each size alike.
  for (let run = 0; run < scaled(STARTS); run++) {
    for (const bridge of bridges) {
      await bridge.daemon?.stop();
      await bridge.start();
    }
  }
  await half.daemon.stop();
  const [base, middle, full] = bridges.map(({ starts }) => Math.min(...starts));
  report.figure('start-up with 10, 50,000 and 100,000 tags', [base, middle, full].map(ms).join('; '));
  const [first, second] = [middle - base, full - middle];
  report.target(
    'the second 50,000 against the first',
    times(second / first),
    `at most ${LINEAR}×`,
    second <= LINEAR * first,
  );

  async function compare(what, runs, time) {
    const samples = [[], []];
    for (let run = 0; run < scaled(runs); run++)
      for (const [index, bridge] of [few, many].entries()) samples[index].push(await time(bridge, run));
    const [short, long] = samples.map(median);
    const measured = `${ms(short)}; ${ms(long)}: ${times(long / short)}`;
    report.target(`${what} with 10 and with 100,000 tags`, measured, 'at most 1.2×', long <= 1.2 * short);
  }

  await compare('a tap', TAPS, async ({ reader, topic, pick }) => {
    const uid = pick();
    const tag = tagWith('NTAG213', SHORT_URL, uid);
    const { event, figures } = await timeTap(site, reader, tag, { topic: `${topic}/reader/main` });
    assert.equal(event.tag.name, `Tag ${uid}`);
    return figures.elapsed;
  });
  await compare('a `set`', SETS, async ({ topic, pick }, run) => {
    const { sent, answered } = await site.command(
      { op: 'set', uid: pick(), name: `No. ${run}` },
      `${topic}/tags`,
    );
    return answered - sent;
  });
  report.figure('memory with 100,000 tags', megabytes(usageOf(many.daemon.process).resident));
}

/** The list is written in its stored form, since 100,000 `set`s would take a minute. */
async function prepareBridge(using, site, size) {
  const [folder, reader] = [await using(scratchFolder()), await using(startReader())];
  const entries = Array.from({ length: size }, (_, index) => [
    uidOf(index),
    { name: `Tag ${uidOf(index)}`, value: { album: index }, groups: ['music'], enabled: true },
  ]);
  const lines = [{ format: 1, base: 0 }, ...entries].map((line) => `${JSON.stringify(line)}\n`);
  await writeFile(join(folder.path, 'tags.jsonl'), lines.join(''));

  const name = `list${size}`;
  const bridge = {
    reader,
    topic: `ntag2mqtt/${name}`,
    starts: [],
    pick: () => uidOf(Math.floor(Math.random() * size)),
    /** Until the reader is online at a subscriber. */
    async start() {
      const config = { name, readers: { main: { url: reader.path, leaveAfter: 80 } } };
      const online = site.next(`${bridge.topic}/reader/main/status`, ({ state }) => state === 'online');
      const since = performance.now();
      bridge.daemon = await site.startDaemon(config, { dataDir: folder.path });
      bridge.starts.push((await online).at - since);
      assert.equal((await site.command({ op: 'list', limit: 0 }, `${bridge.topic}/tags`)).data.total, size);
    },
  };
  return bridge;
}
