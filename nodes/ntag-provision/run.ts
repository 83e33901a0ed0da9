// One run of a batch in a node.
import { onlineStatus, type ReaderHandle } from '../../daemon/client/remote-reader.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { DeviceAddress } from '../../daemon/api/topics.js';
import { systemClock } from '../../daemon/base/clock.js';
import type { Ledger } from '../../daemon/provision/ledger.js';
import { type Report, runBatch, type RunOptions } from '../../daemon/provision/run.js';
import { describeReport, prompt } from '../../daemon/provision/summary.js';
import type { Bridge } from '../shared/bridge.js';
import { parseSelector } from '../shared/selector.js';
import type { ProvisionInput } from './job.js';

export async function runInNode(input: ProvisionInput, ledger: Ledger, signal: AbortSignal): Promise<void> {
  const { controller, settings } = input;
  const { progress } = ledger;
  const { columns, items } = progress.batch;
  const { bridge, name } = await controller.bridge.locate('reader', parseSelector(settings.reader), signal);
  const counted = (text: string) => `${progress.done}/${progress.total}: ${text}`;
  const askForTag = () =>
    controller.status.idle({ fill: 'blue', shape: 'ring', text: counted(prompt(progress)) });

  const report = (news: Report) => {
    const msg = controller.RED.util.cloneMessage({ ...input.msg, payload: undefined });
    const ntag = { bridge, reader: name, uid: news.uid, chip: 'chip' in news ? news.chip : null };
    if (news.outcome === 'done') {
      const { done, total } = progress;
      const row = items[news.row - 1]?.cells ?? [];
      const cells = Object.fromEntries(columns.map((column, index) => [column, row[index] ?? '']));
      askForTag();
      input.send([{ ...msg, payload: { ...news, done, total, cells }, ntag }, null]);
    } else if (news.outcome === 'known') {
      controller.status.show({
        fill: 'yellow',
        shape: 'ring',
        text: counted(`that tag has row ${news.row}`),
      });
    } else {
      const error = NtagError.fromJSON({ ...news.error, message: describeReport(news) });
      controller.report(error, { ...msg, payload: news, ntag });
    }
  };

  askForTag();
  const reader = readerOn(controller.bridge, { bridge, kind: 'reader', name });
  const sendToList: RunOptions['sendToList'] = (command) =>
    // Not under `signal`: a tag that has been written is named even if the batch is stopped meanwhile.
    controller.bridge.askList(bridge, command, new AbortController().signal).then(
      () => ({}),
      (error: unknown) => ({ error: NtagError.from(error).toJSON() }),
    );
  await runBatch(ledger, reader, { clock: systemClock, signal, report, sendToList });
}

/** Through the bridge and not its client, which is replaced when a local daemon restarts. */
function readerOn(bridge: Bridge, address: DeviceAddress & { kind: 'reader' }): ReaderHandle {
  return {
    send: (command, options) => bridge.send(address, command, options?.signal),
    status: () => onlineStatus(bridge.client, address),
    onChange(listener) {
      bridge.on('change', listener);
      return () => bridge.off('change', listener);
    },
  };
}
