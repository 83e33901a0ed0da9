// The provision command.
import { access, constants, realpath } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { hasCode, messageOf, NtagError } from '../../base/errors.js';
import { terminalText } from '../../base/text.js';
import { systemClock } from '../../base/clock.js';
import { type Batch, prepareBatch } from '../../provision/batch.js';
import { exportCsv } from '../../provision/export.js';
import { chipCapacity } from '../../provision/fit.js';
import { givenRows, Ledger, ledgerBeside } from '../../provision/ledger.js';
import type { Progress } from '../../provision/progress.js';
import { makeRecipe, type RecipeChoices } from '../../provision/recipe.js';
import { type Report, runBatch } from '../../provision/run.js';
import { describeReport, prompt, summarize, summarizeDryRun } from '../../provision/summary.js';
import { readTableFile } from '../../provision/table-file.js';
import { count, describeRecord } from './describe.js';
import { recordsFrom } from './input.js';
import type { MessageOptions, TargetOptions } from './options.js';
import { note, print, printable, printJson } from './output.js';
import { ProgressBar } from './progress-bar.js';
import { withTarget } from './target.js';

export interface ProvisionOptions extends TargetOptions, MessageOptions, Omit<RecipeChoices, 'records'> {
  confirm?: boolean;
  dryRun?: boolean;
  status?: boolean;
  ledger?: string;
  export?: string;
  discard?: string[];
  encoding?: string;
  sheet?: string;
  name?: string;
  groups?: string;
  value?: string;
  timeout?: number;
}

export async function provision(file: string, options: ProvisionOptions): Promise<void> {
  const ledgerPath = options.ledger ?? ledgerBeside(file, options.sheet);
  const batch = await loadBatch(file, ledgerPath, options);
  if (!options.status) note(...batch.notes);
  if (options.export !== undefined) await checkExport(options.export, [file, ledgerPath]);
  if (options.dryRun) {
    showDryRun(await Ledger.peek(ledgerPath, batch), options);
    return;
  }
  if (options.status && !options.discard) return conclude(await Ledger.peek(ledgerPath, batch), options);
  if (batch.recipe.lock && !options.confirm && !options.status) {
    throw new NtagError(
      'BAD_REQUEST',
      '--lock makes every tag read-only for ever. Add --confirm to go ahead.',
    );
  }

  const ledger = await Ledger.open(ledgerPath, batch, systemClock, {
    simulated: /^sim:/i.test(options.reader ?? ''),
  });
  const { progress } = ledger;
  try {
    note(...ledger.notes);
    for (const uid of options.discard ?? [])
      note(`Discarded the tag of row ${(await ledger.discard(uid)).row}.`);
    if (!options.status && progress.done < progress.total) await run(ledger, options);
  } finally {
    await ledger.close();
    await conclude(progress, options);
  }
  if (!options.status && progress.done < progress.total) {
    throw new NtagError('CANCELLED', 'Stopped. Run the same command again to go on.');
  }
}

async function loadBatch(file: string, ledgerPath: string, options: ProvisionOptions): Promise<Batch> {
  const { name, groups, value, encoding, sheet } = options;
  const recipe = makeRecipe(
    { ...options, records: recordsFrom(options), listed: { name, groups, value } },
    options.dryRun,
  );
  const { source, notes } = await readTableFile(file, { encoding, sheet });
  note(...notes);
  const given = givenRows(ledgerPath);
  try {
    return prepareBatch(source, recipe, given);
  } catch (error) {
    if (!hasCode(error, 'BAD_REQUEST')) throw error;
    throw new NtagError(error.code, `${file}: ${error.message}`.split('\n').map(terminalText).join('\n'));
  }
}

function run(ledger: Ledger, options: ProvisionOptions): Promise<void> {
  const { progress } = ledger;
  const bar = new ProgressBar();
  const draw = () => bar.draw(progress.done, progress.total, prompt(progress));
  const report = (news: Report) => {
    bar.clear();
    if (options.json) printJson(news);
    else (news.outcome === 'done' ? print : note)(describeReport(news));
    draw();
  };
  return withTarget(options, async (target, signal) => {
    const reader = await target.reader();
    const end = new AbortController();
    signal.addEventListener('abort', () => end.abort());
    if (signal.aborted) return;
    // Nobody else could put tags on a simulated device. What stopped one of them would stop the next too.
    const supplyAfter = (news?: Report) => {
      if (!target.supplyTag) return;
      if (!progress.next() || (news && news.outcome !== 'done')) end.abort();
      else target.supplyTag(chipFor(progress.batch)).catch(() => end.abort());
    };
    if (target.supplyTag)
      note('These tags are simulated, and none is named. A run on a real reader starts their rows again.');
    draw();
    supplyAfter();
    await runBatch(ledger, reader, {
      clock: systemClock,
      signal: end.signal,
      timeout: options.timeout,
      // A rehearsal must not put made-up tags in anyone's list.
      sendToList: async (command) => (target.supplyTag ? {} : target.sendToList(command)),
      report(news) {
        report(news);
        supplyAfter(news);
      },
    });
  })
    .catch((error: unknown) => {
      throw printable(NtagError.from(error));
    })
    .finally(() => bar.clear());
}

function chipFor({ recipe, items }: Batch): string {
  return (
    recipe.chip ?? (items.every(({ bytes }) => bytes <= chipCapacity('NTAG213')) ? 'NTAG213' : 'NTAG216')
  );
}

function showDryRun(progress: Progress, { json }: ProvisionOptions): void {
  const summary = summarizeDryRun(progress);
  if (json) {
    printJson(summary);
    return;
  }
  const { rows, done, capacity = 0, chip = '' } = summary;
  for (const { row, bytes, records, tag } of rows) {
    const listed = tag ? `; listed as ${JSON.stringify(tag)}` : '';
    print(`Row ${row} (${bytes} bytes) ${records.map(describeRecord).join(', ')}${listed}`);
  }
  const largest = rows.reduce((most, { bytes }) => Math.max(most, bytes), 0);
  print(
    `Dry run: ${count(rows.length, 'row')} checked, ${done} done. The largest needs ${largest} of the ${capacity} bytes of an ${chip}.`,
  );
}

async function conclude(progress: Progress, options: ProvisionOptions): Promise<void> {
  const summary = summarize(progress);
  if (options.json) {
    printJson(summary);
  } else {
    print(`${summary.done} of ${count(summary.total, 'row')} done.`);
    for (const { row, uid } of summary.unfinished)
      print(`Row ${row} is unfinished on ${uid}: tap it again, or --discard it.`);
  }
  if (options.export === undefined) return;
  const { secret } = progress.batch;
  await writeFileAtomic(options.export, exportCsv(progress), secret ? { mode: 0o600 } : {});
  if (secret) note('The export holds passwords, so only its owner may read it.');
}

async function checkExport(path: string, inputs: string[]): Promise<void> {
  const [target, ...precious] = await Promise.all(
    [path, ...inputs].map((name) => realpath(name).catch(() => resolve(name))),
  );
  if (precious.some((input) => input === target)) {
    throw new NtagError(
      'BAD_REQUEST',
      '--export would overwrite the table or the ledger. Name another file.',
    );
  }
  await access(dirname(path), constants.W_OK).catch((error: unknown) => {
    throw new NtagError('BAD_REQUEST', `Cannot export to ${path}: ${messageOf(error)}.`);
  });
}
