import type { ReaderHandle } from '../../client/remote-reader.js';
import type { Command, SendOptions, TagsResultOf } from '../../client/client.js';
import { NtagError } from '../../base/errors.js';
import type { FieldEvent, TagEvent } from '../../api/events.js';
import type { Result } from '../../api/results.js';
import type { TagsCommand } from '../../api/tags.js';
import { type DeviceKind, NAME_PATTERN } from '../../api/topics.js';
import { loadConfig } from '../../config/load.js';
import { stopRequested } from '../../app/stop-request.js';
import type { TargetOptions } from './options.js';

/** Where a command goes: to a running daemon, or straight to one reader. */
export interface Target {
  reader(): Promise<ReaderHandle>;
  send(kind: DeviceKind, command: Command, options: SendOptions): Promise<Result>;
  /** Only a daemon has a list. */
  sendToList<const Sent extends TagsCommand>(
    command: Sent,
    options?: SendOptions,
  ): Promise<TagsResultOf<Sent>>;
  /** Resolves once it is listening. */
  watch(listener: (event: TagEvent | FieldEvent) => void): Promise<void>;
  /** Only on a simulated device, where nobody else could: puts a new blank tag on it. */
  supplyTag?: ((chip?: string) => Promise<void>) | undefined;
  close(): Promise<void>;
}

/** Runs `use`, whose signal aborts on Ctrl-C, and lets go of the broker or the device afterwards. */
export async function withTarget<Value>(
  options: TargetOptions,
  use: (target: Target, signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const stop = new AbortController();
  void stopRequested().then(() => stop.abort());
  const target = await open(options, stop.signal);
  return use(target, stop.signal).finally(() => target.close());
}

async function open(options: TargetOptions, signal: AbortSignal): Promise<Target> {
  const { config, reader, allow, broker, bridge, baseTopic } = options;
  if (reader !== undefined && !isReaderName(options)) {
    if (broker ?? bridge) {
      throw new NtagError(
        'BAD_REQUEST',
        "--reader with a device needs no daemon. Leave out --broker and --bridge, or give the reader's name.",
      );
    }
    const { DeviceTarget } = await import('./device-target.js');
    const settings = await loadConfig(
      { config, reader: [reader], allow, logLevel: options.logLevel ?? 'silent' },
      process.env,
      ['mqtt', 'listen', 'fieldDetectors', 'web'],
    );
    return DeviceTarget.open(settings, signal);
  }
  if (allow) {
    throw new NtagError(
      'BAD_REQUEST',
      'A daemon decides what its readers allow. Give --allow to "ntag2mqtt run".',
    );
  }
  const { DaemonTarget } = await import('./daemon-target.js');
  const settings = await loadConfig({ config, broker, baseTopic }, process.env, ['keys', 'readers', 'web']);
  return new DaemonTarget(settings, options, signal);
}

function isReaderName({ reader = '', broker, bridge }: TargetOptions): boolean {
  const couldBePort = /^COM\d+$/i.test(reader) && (broker ?? bridge) === undefined;
  return new RegExp(NAME_PATTERN).test(reader) && !couldBePort;
}
