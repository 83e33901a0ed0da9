// A station, its driver and a simulated PN532 in memory, on virtual time, with a ledger on the real disk.
import { join } from 'node:path';
import { DeviceTarget } from '#daemon/cli/client/device-target.js';
import { prepareBatch } from '#daemon/provision/batch.js';
import { Ledger } from '#daemon/provision/ledger.js';
import { makeRecipe } from '#daemon/provision/recipe.js';
import { runBatch } from '#daemon/provision/run.js';
import { SimTag } from '#daemon/sim/index.js';
import { scratchFolder } from '../support/scratch.js';
import { Rig } from '../support/station.js';
import { SECRET } from './tags.js';

const keys = { site: { secret: SECRET }, old: { password: '11223344' } };

export const newTag = (number, options) =>
  new SimTag({ chip: 'NTAG213', uid: `04B0000000000${number}`, ...options });

export async function startDesk(rows, choices = {}, { allow = ['irreversible'] } = {}) {
  // The driver is loaded on demand, which virtual time would not wait for.
  await import('#daemon/type4/attached-tag.js');
  const { clock, field, pn532, station } = await Rig.start({ keys, allow });
  const target = new DeviceTarget(station, new AbortController().signal);
  const reader = await clock.run(target.reader());
  const folder = scratchFolder();
  const batch = prepareBatch(`text\n${rows.join('\n')}`, makeRecipe(choices));
  const runs = [];

  /** The disk works in real time, so virtual time cannot be the judge of when to give up. */
  async function until(check) {
    for (const end = Date.now() + 15000; !check(); await clock.advance(10)) {
      if (Date.now() > end) throw new Error(`Gave up waiting for ${check}`);
    }
  }

  const desk = {
    clock,
    field,
    pn532,
    station,
    until,
    path: join(folder.path, 'ledger.jsonl'),
    peek: () => Ledger.peek(desk.path, batch),
    /** Starts a run. `tamper` may wrap the methods of its ledger and reader. */
    async begin({ tamper, timeout, sendToList } = {}) {
      const stop = new AbortController();
      const ledger = await Ledger.open(desk.path, batch, clock);
      const run = { ledger, reader: { ...reader }, reports: [], ended: false };
      run.end = async () => {
        stop.abort();
        await until(() => run.ended);
        await (run.closing ??= ledger.close());
      };
      tamper?.(run);
      runBatch(ledger, run.reader, {
        clock,
        signal: stop.signal,
        timeout,
        sendToList,
        report: (news) => run.reports.push(news),
      })
        .catch((error) => (run.error = error))
        .finally(() => (run.ended = true));
      runs.push(run);
      await clock.advance(10);
      return run;
    },
    /** Holds a tag to the reader until the run has said something about it, and gives that. */
    async tap(run, tag) {
      const earlier = run.reports.length;
      field.place(tag);
      await until(() => run.reports.length > earlier || run.ended);
      await desk.lift();
      return run.reports[earlier];
    },
    async lift() {
      field.lift();
      await until(() => station.status.tags.length === 0);
      await clock.advance(10);
    },
    async stop() {
      for (const run of runs) await run.end();
      await clock.run(target.close());
      folder.stop();
    },
  };
  return desk;
}
