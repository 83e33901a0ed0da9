import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { Link } from './broker-link.js';
import { type Message, readMessage } from './messages.js';
import { cancelled, Requests } from './requests.js';
import type { ClientEvents, ClientOptions, Command, ResultOf, SendOptions, TagsResultOf } from './types.js';
import { type Directory, isListed, KIND_NAMES, LiveDirectory } from './directory.js';
import { NtagError } from '../base/errors.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { TagsCommand } from '../api/tags.js';
import { type Address, type DeviceAddress, tagListOf, Topics } from '../api/topics.js';

export type * from './types.js';

const DEFAULT_GRACE = 10_000;
const CLOSING_TIME = 1000;
const REMEMBERED_EVENTS = 10_000;

/** Talks to one bridge or to all, through their broker. It connects at once, and reconnects until closed. */
export class Client extends EventEmitter<ClientEvents> {
  readonly #directory = new LiveDirectory();
  readonly #seen = new Set<string>();
  readonly #link: Link;
  readonly #requests: Requests;
  #closing: Promise<void> | undefined;
  #onSettled: ((problem?: NtagError) => void)[] = [];
  #tried = false;

  constructor(options: ClientOptions) {
    super();
    // Every node of a flow listens to the same client.
    this.setMaxListeners(0);
    const topics = new Topics(options.baseTopic || undefined);
    this.#link = new Link(options, filtersFor(topics, options), {
      up: () => this.#up(),
      down: (reason, isNews) => this.#down(reason, isNews),
      message: (topic, payload, retained) => {
        const message = readMessage(topic.slice(topics.base.length + 1), payload, retained);
        if (message) this.#receive(message);
      },
    });
    this.#requests = new Requests(
      (to, payload) => this.#link.request(topics.device(to, 'command'), payload, topics.device(to, 'result')),
      options.grace ?? DEFAULT_GRACE,
    );
  }

  get directory(): Directory {
    return this.#directory;
  }

  get connected(): boolean {
    return this.#link.problem === undefined;
  }

  /** Waits for the first attempt to connect, and rejects with the reason if the client is not connected. */
  async ready(): Promise<void> {
    const problem = this.#tried
      ? this.#link.problem
      : await new Promise<NtagError | undefined>((resolve) => this.#onSettled.push(resolve));
    if (problem) throw problem;
  }

  /** Never rejects: a failure is a result too. While the broker is away it fails at once; nothing is queued. */
  send<const Sent extends Command>(
    address: DeviceAddress,
    command: Sent,
    options?: SendOptions,
  ): Promise<ResultOf<Sent>> {
    return this.#send(address, command, options) as Promise<ResultOf<Sent>>;
  }

  /** The same, to a bridge's list of named tags. */
  sendToList<const Sent extends TagsCommand>(
    bridge: string,
    command: Sent,
    options?: SendOptions,
  ): Promise<TagsResultOf<Sent>> {
    return this.#send(tagListOf(bridge), command, options) as Promise<TagsResultOf<Sent>>;
  }

  /** Cancels the commands that still wait, and disconnects. */
  close(): Promise<void> {
    return (this.#closing ??= this.#requests.cancelAll(CLOSING_TIME).then(async () => {
      await this.#link.close();
      this.#directory.clear();
      this.#settle(this.#link.problem);
    }));
  }

  async #send(
    address: Address,
    command: Command | TagsCommand,
    { signal }: SendOptions = {},
  ): Promise<Result> {
    const given: Partial<typeof command> = { ...command };
    const outgoing = { ...given, id: given.id ?? randomUUID(), op: given.op ?? null };
    try {
      if (signal?.aborted || this.#closing) throw cancelled();
      this.#checkReachable(address);
      return await this.#requests.send(address, outgoing, signal);
    } catch (error) {
      return failure(outgoing, error);
    }
  }

  #checkReachable(address: Address): void {
    const { bridge, kind, name } = address;
    checkLevel(bridge, "A bridge's name");
    if (kind !== 'tags') checkLevel(name, "A device's name");
    if (!Object.hasOwn(KIND_NAMES, kind))
      throw new NtagError('BAD_REQUEST', '"kind" must be reader, field or sim.');
    this.#link.checkOpen();
    const known = this.#directory.bridge(bridge);
    if (known?.online === false) throw new NtagError('READER_OFFLINE', `The bridge "${bridge}" is offline.`);
    if (known && kind === 'tags' && !known.status.tagList) {
      throw new NtagError(
        'UNSUPPORTED',
        `The bridge "${bridge}" keeps no named tags. Upgrade its ntag2mqtt.`,
      );
    }
    if (known && kind !== 'tags' && !isListed(known.status, address)) {
      throw new NtagError(
        'READER_OFFLINE',
        `The bridge "${bridge}" has no ${KIND_NAMES[kind]} named "${name}".`,
      );
    }
  }

  #up(): void {
    this.#settle();
    this.emit('connect');
  }

  #down(reason: NtagError, isNews: boolean): void {
    this.#settle(reason);
    this.#directory.clear();
    this.#requests.abandon(reason.message);
    if (isNews) this.emit('offline', reason);
  }

  #settle(problem?: NtagError): void {
    this.#tried = true;
    for (const resolve of this.#onSettled.splice(0)) resolve(problem);
  }

  #receive(message: Message): void {
    if (message.type === 'result') {
      this.#requests.answer(message.address, message.result);
      if (message.address.kind !== 'tags') this.emit('result', message.result, message.address);
    } else if (message.type === 'bridge') {
      const { bridge, status } = message;
      const online = status?.state === 'online';
      const before = this.#directory.bridge(bridge)?.status;
      this.#directory.setBridge(bridge, status);
      // A daemon that restarts before its broker has missed it is never seen offline.
      if (!online || (before && before.instance !== status.instance)) {
        this.#requests.abandon(`The bridge "${bridge}" ${online ? 'restarted' : 'went offline'}.`, bridge);
      }
      if (online) this.#requests.cancelAbandoned(bridge);
      this.emit('status', { bridge });
    } else if (message.type === 'device') {
      this.#directory.setDevice(message.address, message.status);
      this.emit('status', message.address);
    } else if (message.type === 'listStatus') {
      this.#directory.setTagList(message.bridge, message.status);
      this.emit('status', { bridge: message.bridge });
    } else if (this.#isNew(`${message.type}/${message.event.bridge}/${message.event.id}`)) {
      if (message.type === 'tag') this.emit('tag', message.event);
      else if (message.type === 'field') this.emit('field', message.event);
      else this.emit('list', message.event);
    }
  }

  /** QoS 1 may deliver an event twice. */
  #isNew(id: string): boolean {
    if (this.#seen.has(id)) return false;
    this.#seen.add(id);
    const [oldest = ''] = this.#seen.size > REMEMBERED_EVENTS ? this.#seen : [];
    this.#seen.delete(oldest);
    return true;
  }
}

function filtersFor(topics: Topics, options: ClientOptions): string[] {
  for (const level of topics.base.split('/')) checkLevel(level, 'Each level of the base topic');
  if (options.bridge) checkLevel(options.bridge, "A bridge's name");
  if (options.shareGroup) checkLevel(options.shareGroup, "A share group's name");
  const bridge = options.bridge || '+';
  const share = options.shareGroup ? `$share/${options.shareGroup}/` : '';
  return [
    topics.bridgeStatus(bridge),
    ...(['reader', 'field', 'sim'] as const).map((kind) =>
      topics.device({ bridge, kind, name: '+' }, 'status'),
    ),
    ...(['reader', 'field'] as const).map(
      (kind) => share + topics.device({ bridge, kind, name: '+' }, 'event'),
    ),
    topics.device(tagListOf(bridge), 'status'),
    topics.device(tagListOf(bridge), 'event'),
  ];
}

/** A broker drops the connection of a client that publishes to a wildcard or a control character. */
function checkLevel(level: unknown, what: string): void {
  if (typeof level !== 'string' || !/^[^/+#\p{Cc}\p{Cs}\p{NChar}]{1,256}$/u.test(level)) {
    throw new NtagError('BAD_REQUEST', `${what} must be text without "/", "+" or "#", and not empty.`);
  }
}
