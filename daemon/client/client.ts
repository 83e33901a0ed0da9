import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { LRUCache } from 'lru-cache';
import { BrokerLink, notAllowed } from './broker-link.js';
import { type Message, readMessage } from './messages.js';
import { cancelled, Requests } from './requests.js';
import { Subscriptions } from './subscriptions.js';
import type { ClientEvents, ClientOptions, Command, ResultOf, SendOptions, TagsResultOf } from './types.js';
import { type Directory, isListed, KIND_NAMES, LiveDirectory } from './directory.js';
import { NtagError } from '../base/errors.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { TagsCommand } from '../api/tags.js';
import { type Address, type DeviceAddress, tagListOf, Topics } from '../api/topics.js';

export type * from './types.js';

const DEFAULT_GRACE_MS = 10_000;
const CLOSING_MS = 1000;
const REMEMBERED_EVENTS = 10_000;

/** Talks to one bridge or to all, through their broker. It connects at once, and reconnects until closed. */
export class Client extends EventEmitter<ClientEvents> {
  readonly #directory = new LiveDirectory();
  /** QoS 1 may deliver an event twice. */
  readonly #seenEvents = new LRUCache<string, true>({ max: REMEMBERED_EVENTS });
  readonly #topics: Topics;
  readonly #link: BrokerLink;
  readonly #requests: Requests;
  /** Of the latest connection. */
  #subscriptions: Subscriptions | undefined;
  #closing: Promise<void> | undefined;
  #onSettled: ((problem?: NtagError) => void)[] = [];
  #tried = false;

  constructor(options: ClientOptions) {
    super();
    // Every node of a flow listens to the same client.
    this.setMaxListeners(0);
    const topics = (this.#topics = new Topics(options.baseTopic || undefined));
    for (const level of topics.base.split('/')) checkLevel(level, 'Each level of the base topic');
    if (options.bridge) checkLevel(options.bridge, "A bridge's name");
    if (options.shareGroup) checkLevel(options.shareGroup, "A share group's name");
    // A persistent session may still hold the subscriptions of other options.
    const prefix = options.bridge ? `${topics.base}/${options.bridge}/` : `${topics.base}/`;
    this.#link = new BrokerLink(options, {
      prepare: (connection) => {
        this.#subscriptions = new Subscriptions(this.#link, topics, this.#directory, {
          ...options,
          ...connection,
        });
        return this.#subscriptions.open();
      },
      up: () => this.#up(),
      interrupted: () => this.#forgetConnection('The broker closed the connection.'),
      down: (reason, isNews) => this.#down(reason, isNews),
      message: (topic, payload, retained) => {
        const message =
          topic.startsWith(prefix) && readMessage(topic.slice(topics.base.length + 1), payload, retained);
        if (!message) return;
        this.#receive(message);
        this.#subscriptions?.note(message, topic, retained);
      },
    });
    this.#requests = new Requests(
      (to, payload) => this.#link.request(topics.device(to, 'command'), payload, topics.device(to, 'result')),
      options.grace ?? DEFAULT_GRACE_MS,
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
    return (this.#closing ??= this.#requests.cancelAll(CLOSING_MS).then(async () => {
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
    // A bridge takes a number as its text, and answers with the text.
    const id: unknown = given.id;
    const outgoing = {
      ...given,
      id: typeof id === 'number' ? String(id) : (given.id ?? randomUUID()),
      op: given.op ?? null,
    };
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
    // To ask all the same could cost the connection.
    if (kind === 'tags' && this.#subscriptions?.mayReadLists === false)
      throw notAllowed(`read ${this.#topics.device(address, 'status')}`);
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
    this.#forgetConnection(reason.message);
    if (isNews) this.emit('offline', reason);
  }

  #forgetConnection(why: string): void {
    this.#directory.clear();
    this.#requests.abandon(why);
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
    } else if (message.type !== 'index') {
      const key = `${message.type}/${message.event.bridge}/${message.event.id}`;
      if (this.#seenEvents.has(key)) return;
      this.#seenEvents.set(key, true);
      if (this.#subscriptions?.isLate(message.event)) message.event.delayed = true;
      if (message.type === 'tag') this.emit('tag', message.event);
      else if (message.type === 'field') this.emit('field', message.event);
      else this.emit('list', message.event);
    }
  }
}

/** A broker drops the connection of a client that publishes to a wildcard or a control character. */
function checkLevel(level: unknown, what: string): void {
  if (typeof level !== 'string' || !/^[^/+#\p{Cc}\p{Cs}\p{NChar}]{1,256}$/u.test(level)) {
    throw new NtagError('BAD_REQUEST', `${what} must be text without "/", "+" or "#", and not empty.`);
  }
}
