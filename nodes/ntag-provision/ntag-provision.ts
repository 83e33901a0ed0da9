import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { systemClock } from '../../daemon/base/clock.js';
import { exportCsv } from '../../daemon/provision/export.js';
import { Ledger } from '../../daemon/provision/ledger.js';
import type { Progress } from '../../daemon/provision/progress.js';
import { summarize, summarizeDryRun } from '../../daemon/provision/words.js';
import { registerNode } from '../shared/controller.js';
import { onInput } from '../shared/input.js';
import { choose, parseUid } from '../shared/properties.js';
import { parseSelector } from '../shared/selector.js';
import { loadJob, type ProvisionInput } from './job.js';
import { runInNode } from './run.js';
import { DEFAULTS } from './settings.js';

export default function (RED: NodeAPI): void {
  registerNode(RED, 'ntag-provision', { defaults: DEFAULTS }, (controller) => {
    let running: AbortController | undefined;
    controller.watch('reader', parseSelector(controller.settings.reader));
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
        sendSummary(input, await withLedger(input, (ledger) => ledger.discard(uid)));
      },
    };
    onInput(controller, async (input) => {
      await choose(actions, (input.msg.action as string | undefined) ?? 'start', 'msg.action')(input);
    });
  });
}

async function start(input: ProvisionInput, signal: AbortSignal): Promise<void> {
  const { settings, controller } = input;
  if (settings.dryRun) {
    const { batch, ledgerPath } = await loadJob(input);
    const payload = summarizeDryRun(await Ledger.peek(ledgerPath, batch));
    controller.status.done(`dry run: all ${payload.total} rows fit`);
    input.send([null, { ...input.msg, payload }]);
    return;
  }
  if (settings.lock && (settings.confirm as unknown) !== true) {
    throw new NtagError('CONFIRM_REQUIRED', 'Locking cannot be undone. Open the node and confirm it.');
  }
  const progress = await withLedger(input, async (ledger) => {
    if (ledger.progress.done < ledger.progress.total) await runInNode(input, ledger, signal);
  });
  if (controller.closed.aborted) return;
  const { done, total } = progress;
  if (done === total) controller.status.done(`${done}/${total}: finished`);
  else controller.status.show({ fill: 'grey', shape: 'ring', text: `${done}/${total}: stopped` });
  sendSummary(input, progress);
}

async function withLedger(
  input: ProvisionInput,
  use: (ledger: Ledger) => Promise<unknown>,
): Promise<Progress> {
  const { batch, ledgerPath } = await loadJob(input);
  const ledger = await Ledger.open(ledgerPath, batch, systemClock);
  for (const note of ledger.notes) input.controller.node.warn(note);
  await use(ledger).finally(() => ledger.close());
  return ledger.progress;
}

function sendSummary({ msg, send }: ProvisionInput, progress: Progress): void {
  send([null, { ...msg, payload: summarize(progress), csv: exportCsv(progress) }]);
}
