import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { systemClock } from '../../daemon/base/clock.js';
import { exportCsv } from '../../daemon/provision/export.js';
import { Ledger, ledgerCount } from '../../daemon/provision/ledger.js';
import type { Progress } from '../../daemon/provision/progress.js';
import { summarize, summarizeDryRun } from '../../daemon/provision/summary.js';
import { type Controller, registerNode } from '../shared/controller.js';
import { Input, onInput } from '../shared/input.js';
import { choose, parseUid } from '../shared/properties.js';
import { parseSelector } from '../shared/selector.js';
import { type Job, ledgerPathOf, loadJob, type ProvisionInput } from './job.js';
import { runInNode } from './run.js';
import { DEFAULTS, type ProvisionSettings } from './settings.js';

/** In the node's context, for a batch whose name or file comes with the message. */
const LAST_LEDGER = 'lastLedger';

export default function register(RED: NodeAPI): void {
  registerNode(RED, 'ntag-provision', { defaults: DEFAULTS }, (controller) => {
    let running: AbortController | undefined;
    const { reader, protect, key } = controller.settings;
    controller.watch('reader', parseSelector(reader), { keys: [protect, key] });
    void showLastProgress(controller, () => running !== undefined);
    controller.onClose(() => running?.abort());

    const actions: Record<string, (input: ProvisionInput) => Promise<void> | void> = {
      async start(input) {
        if (running)
          throw new NtagError('BUSY', 'A batch is running. Stop it first, with msg.action "stop".');
        running = new AbortController();
        await start(input, running.signal).finally(() => (running = undefined));
      },
      stop: () => running?.abort(),
      async status(input) {
        const { batch, ledgerPath } = await loadJob(input);
        sendSummary(input, await Ledger.peek(ledgerPath, batch));
      },
      async discard(input) {
        const uid = parseUid(input.msg.uid);
        sendSummary(input, await withLedger(input, await loadJob(input), (ledger) => ledger.discard(uid)));
      },
    };
    onInput(controller, async (input) => {
      await choose(actions, (input.msg.action as string | undefined) ?? 'start', 'msg.action')(input);
    });
  });
}

async function start(input: ProvisionInput, signal: AbortSignal): Promise<void> {
  const { settings, controller } = input;
  const job = await loadJob(input);
  for (const note of job.notes) input.warn(note);
  if (settings.dryRun) {
    const payload = summarizeDryRun(await Ledger.peek(job.ledgerPath, job.batch));
    controller.status.done(`dry run: all ${payload.total} rows fit`, input.warnings);
    input.send([null, { ...input.msg, payload }]);
    return;
  }
  if (settings.lock && (settings.confirm as unknown) !== true) {
    throw new NtagError('CONFIRM_REQUIRED', 'Locking cannot be undone. Open the node and confirm it.');
  }
  controller.node.context().set(LAST_LEDGER, job.ledgerPath);
  const progress = await withLedger(input, job, async (ledger) => {
    if (ledger.progress.done === ledger.progress.total) return;
    await runInNode(input, ledger, signal).finally(() => showProgress(controller, ledger.progress));
  });
  if (controller.closed.aborted) return;
  showProgress(controller, progress);
  sendSummary(input, progress);
}

async function withLedger(
  { controller, settings }: ProvisionInput,
  { batch, ledgerPath }: Job,
  use: (ledger: Ledger) => Promise<unknown>,
): Promise<Progress> {
  // Rows that went to simulated tags are given out again once the reader is a real one.
  const simulated = await controller.bridge
    .locate('reader', parseSelector(settings.reader), controller.closed)
    .then(
      ({ status }) => status.simulated,
      () => false,
    );
  await mkdir(dirname(ledgerPath), { recursive: true });
  const ledger = await Ledger.open(ledgerPath, batch, systemClock, { simulated });
  for (const note of ledger.notes) controller.node.warn(note);
  await use(ledger).finally(() => ledger.close());
  return ledger.progress;
}

/** A deploy stops a batch, and nothing but a message starts it again. Its ledger says how far it had come. */
async function showLastProgress(
  controller: Controller<ProvisionSettings>,
  isRunning: () => boolean,
): Promise<void> {
  try {
    const path = await ledgerPathOf(new Input(controller, {}, () => undefined)).catch(() =>
      controller.node.context().get(LAST_LEDGER),
    );
    const count = typeof path === 'string' && ledgerCount(path);
    if (count && !isRunning() && !controller.settings.dryRun) showProgress(controller, count);
  } catch {
    // A damaged ledger is reported when the batch is started.
  }
}

function showProgress(
  { status }: Controller<ProvisionSettings>,
  { done, total }: { done: number; total?: number },
): void {
  const count = `${done}/${total ?? '?'}`;
  if (done === total) status.idle({ fill: 'green', shape: 'dot', text: `${count}: finished` });
  else status.idle({ fill: 'grey', shape: 'ring', text: `${count}: stopped; start it to go on` });
}

function sendSummary({ msg, send }: ProvisionInput, progress: Progress): void {
  send([null, { ...msg, payload: summarize(progress), csv: exportCsv(progress) }]);
}
