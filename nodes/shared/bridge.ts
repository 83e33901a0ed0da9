import { EventEmitter, once } from 'node:events';
import { LRUCache } from 'lru-cache';
import type { Node, NodeAPI } from 'node-red';
import { Client, type ClientOptions, type Command, type ResultOf } from '../../daemon/client/client.js';
import { type DeviceEntry, pathOf } from '../../daemon/client/directory.js';
import { hasCode, NtagError } from '../../daemon/base/errors.js';
import type { FieldEvent, TagEvent } from '../../daemon/api/events.js';
import { failure } from '../../daemon/api/outcome.js';
import type { Result } from '../../daemon/api/results.js';
import type { TagsCommand, TagsDataOf } from '../../daemon/api/tags.js';
import type { DeviceAddress, DeviceKind } from '../../daemon/api/topics.js';
import { inEditorWords } from './error-hints.js';
import type { Selector } from './selector.js';

/** How long after the first attempt to connect a device may take to come online. */
const WARM_UP_MS = 5000;
const REMEMBERED_DEVICES = 10_000;

export interface BridgeEvents {
  tag: [event: TagEvent];
  field: [event: FieldEvent];
  /** A command that a node sent through this bridge has ended. */
  result: [result: Result, address: DeviceAddress];
  /** The connection or the status of a device has changed. */
  change: [];
  /** The few changes in which something went online or offline. In a fleet, every tap is a `change`. */
  availability: [];
  close: [];
}

/** What an ntag-bridge node gives to the others. It outlives its clients: a local daemon that restarts gets a new one. */
export class Bridge extends EventEmitter<BridgeEvents> {
  client: Client | undefined;
  /** Why there is no connection. Undefined while connected, and until the first attempt has ended. */
  problem: NtagError | undefined;
  readonly #states = new LRUCache<string, string>({ max: REMEMBERED_DEVICES });
  #warmingUp = true;
  #warmUpTimer: NodeJS.Timeout | undefined;
  #closingClients: Promise<unknown> = Promise.resolve();

  constructor(
    readonly id: string,
    readonly label: string,
    private readonly isLocal: boolean,
  ) {
    super();
    this.setMaxListeners(0);
  }

  get connected(): boolean {
    return this.client?.connected ?? false;
  }

  connect(options: ClientOptions): void {
    this.#dropClient();
    this.client = new Client(options)
      .on('connect', () => this.#settle(undefined))
      .on('offline', (reason) => this.#settle(reason))
      .on('status', (about) => this.#changed(!('kind' in about) || this.#isNewState(about)))
      .on('tag', (event) => this.emit('tag', event))
      .on('field', (event) => this.emit('field', event));
  }

  /** There is nothing to connect to, for this reason. */
  fail(problem: NtagError): void {
    this.#dropClient();
    this.#settle(problem);
  }

  async close(): Promise<void> {
    this.#dropClient();
    clearTimeout(this.#warmUpTimer);
    this.#endWarmUp();
    this.emit('close');
    await this.#closingClients;
  }

  devices<Kind extends DeviceKind>(kind: Kind): DeviceEntry<Kind>[] {
    return this.client?.directory.devices(kind) ?? [];
  }

  /** The bridges that keep a list of named tags. One that follows another's list stands for that one. */
  listKeepers(wanted?: string): string[] {
    const directory = this.client?.directory;
    const names = (directory?.bridges() ?? [])
      .filter(({ name, status }) => status.tagList && name === (wanted ?? name))
      .map(({ name }) => directory?.bridge(directory.tagList(name)?.status.from ?? '')?.name ?? name);
    return [...new Set(names)];
  }

  /** The names of the keys that are online. */
  keys(): string[] {
    const online = this.client?.directory.bridges().filter((bridge) => bridge.online) ?? [];
    return [...new Set(online.flatMap(({ status }) => status.keys ?? []))];
  }

  /** A message of the daemon, with advice that can be followed in the editor. */
  reword(message: string): string {
    return inEditorWords(message, this.isLocal);
  }

  /** The one device that fits. */
  locate<Kind extends DeviceKind>(
    kind: Kind,
    wanted: Selector,
    signal: AbortSignal,
  ): Promise<DeviceEntry<Kind>> {
    return this.#afterWarmUp(({ directory }) => directory.find(kind, wanted), signal);
  }

  /** Sends a command to the list of the wanted bridge, or to the only list, and throws unless it succeeds. */
  async askList<const Sent extends TagsCommand>(
    wanted: string | undefined,
    command: Sent,
    signal: AbortSignal,
  ): Promise<TagsDataOf<Sent['op']>> {
    const { client, keeper } = await this.#afterWarmUp((client) => {
      const keeper = this.#onlyKeeper(wanted);
      return { client, keeper, online: client.directory.tagList(keeper)?.online === true };
    }, signal);
    const result = await client.sendToList(keeper, command, { signal });
    if (!result.ok) throw NtagError.fromJSON(result.error);
    return result.data;
  }

  /** Never rejects: a failure is a result too. */
  async send<const Sent extends Command>(
    address: DeviceAddress,
    command: Sent,
    signal?: AbortSignal,
  ): Promise<ResultOf<Sent>> {
    if (!this.client) return failure({ id: '', op: command.op }, this.#unreachable()) as ResultOf<Sent>;
    const result = await this.client.send(address, command, { signal });
    this.emit('result', result, address);
    return result;
  }

  /** Just after a deploy it waits for what `find` looks for to come online, so that an Inject at start-up works. */
  async #afterWarmUp<Found extends { online: boolean }>(
    find: (client: Client) => Found,
    signal: AbortSignal,
  ): Promise<Found> {
    for (;;) {
      if (signal.aborted) throw new NtagError('CANCELLED', 'The command was cancelled.');
      try {
        if (!this.client?.connected) throw this.#unreachable();
        const found = find(this.client);
        if (found.online || !this.#warmingUp) return found;
      } catch (error) {
        if (!this.#warmingUp || !hasCode(error, 'READER_OFFLINE')) throw error;
      }
      await once(this, 'availability', { signal }).catch(() => undefined);
    }
  }

  #onlyKeeper(wanted: string | undefined): string {
    const keepers = this.listKeepers(wanted);
    if (keepers.length > 1) {
      const choices = keepers.slice(0, 10).join(', ');
      throw new NtagError(
        'BAD_REQUEST',
        `Several bridges keep named tags: ${choices}. Set "List of" to one.`,
      );
    }
    if (keepers[0]) return keepers[0];
    throw new NtagError(
      'READER_OFFLINE',
      `No list of named tags is online${wanted ? ` on the bridge "${wanted}"` : ''}. Is the daemon running, and up to date?`,
    );
  }

  #unreachable(): NtagError {
    return this.problem ?? new NtagError('READER_OFFLINE', 'The bridge is not connected yet.');
  }

  #settle(problem: NtagError | undefined): void {
    this.problem = problem;
    this.#states.clear();
    this.#warmUpTimer ??= setTimeout(() => this.#endWarmUp(), WARM_UP_MS);
    this.#changed(true);
  }

  #endWarmUp(): void {
    this.#warmingUp = false;
    this.#changed(true);
  }

  #changed(inAvailability: boolean): void {
    if (inAvailability) this.emit('availability');
    this.emit('change');
  }

  #isNewState(address: DeviceAddress): boolean {
    const status = this.client?.directory.device(address)?.status;
    const state = JSON.stringify(status ?? null, ['state', 'error']);
    const key = `${address.kind}/${pathOf(address)}`;
    const isNew = this.#states.get(key) !== state;
    this.#states.set(key, state);
    return isNew;
  }

  #dropClient(): void {
    this.#closingClients = Promise.all([this.#closingClients, this.client?.removeAllListeners().close()]);
    this.client = undefined;
  }
}

export type BridgeNode = Node & { bridge?: Bridge };

/** The bridge of a deployed ntag-bridge node. */
export function findBridge(RED: NodeAPI, id: string): Bridge | undefined {
  const node = RED.nodes.getNode(id) as BridgeNode | null;
  return node?.type === 'ntag-bridge' ? node.bridge : undefined;
}

export function deployedBridges(RED: NodeAPI): Bridge[] {
  const ids: string[] = [];
  RED.nodes.eachNode(({ id, type }) => type === 'ntag-bridge' && ids.push(id));
  return ids.flatMap((id) => findBridge(RED, id) ?? []);
}
