import type { FieldCommand, ReaderCommand } from '../api/commands.js';
import type { BrokerOptions } from './connection.js';
import type { ErrorInfo, NtagError } from '../base/errors.js';
import type { FieldEvent, TagEvent } from '../api/events.js';
import type { DataOf, DryRun, Result, resultData } from '../api/results.js';
import type { SimCommand, SimDataOf } from '../api/sim.js';
import type { TagsCommand, TagsDataOf, TagsEvent } from '../api/tags.js';
import type { DeviceAddress } from '../api/topics.js';

export interface ClientOptions extends BrokerOptions {
  /** Default: `ntag2mqtt`. */
  baseTopic?: string;
  /** Hear only this bridge. Default: all. */
  bridge?: string;
  /** Clients with the same group split the events between them. The broker must have shared subscriptions. */
  shareGroup?: string;
  /** The broker keeps events while this client is away, and they come as `delayed`. It needs a `clientId`. */
  persistent?: boolean;
  /** How long past a command's own `timeout` to wait for its result. Default: 10000. */
  grace?: number;
}

export interface ClientEvents {
  /** Connected and subscribed, at first and after each loss. */
  connect: [];
  /** The broker cannot be reached, or is lost. Emitted again only when the reason changes. */
  offline: [reason: NtagError];
  tag: [event: TagEvent];
  field: [event: FieldEvent];
  /** A bridge's list of named tags has changed. */
  list: [event: TagsEvent];
  /** Any result of a device that this client has sent a command to, whoever asked for it. */
  result: [result: Result, from: DeviceAddress];
  /** The directory has changed, for this bridge (or its list of named tags) or this device of it. */
  status: [about: { bridge: string } | DeviceAddress];
}

export type Command = ReaderCommand | FieldCommand | SimCommand;

export interface SendOptions {
  /** Aborting cancels a command that still waits. One that has begun runs to its end and gives its result. */
  signal?: AbortSignal;
}

type DataFor<Sent extends Command> = Sent extends { dryRun: true }
  ? Sent['op'] extends 'sequence'
    ? DataOf<'sequence'>
    : Sent['op'] extends ChangingOp
      ? DryRun
      : PlainData<Sent['op']>
  : PlainData<Sent['op']>;
type PlainData<Op> = Op extends keyof typeof resultData
  ? DataOf<Op>
  : Op extends SimCommand['op']
    ? SimDataOf<Op>
    : never;
type ChangingOp = Exclude<
  ReaderCommand['op'],
  'info' | 'read' | 'readPages' | 'dump' | 'auth' | 'counter' | 'verify' | 'cancel'
>;

type ResultWith<Data> = Omit<Result, 'ok' | 'data' | 'error'> &
  ({ ok: true; data: Data; error?: undefined } | { ok: false; error: ErrorInfo; data?: Partial<Data> });

/** The result of one command. Checking `ok` gives either its op's `data` or an `error`. */
export type ResultOf<Sent extends Command = Command> = ResultWith<DataFor<Sent>>;

/** The same, of a command to a list of named tags. */
export type TagsResultOf<Sent extends TagsCommand = TagsCommand> = ResultWith<TagsDataOf<Sent['op']>>;

/** A reader as a function, whether it is behind a broker or in this process. Never rejects. */
export type SendToReader = <const Sent extends ReaderCommand>(
  command: Sent,
  options?: SendOptions,
) => Promise<ResultOf<Sent>>;
