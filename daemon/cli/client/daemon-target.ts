import { type ReaderHandle, remoteReader } from '../../client/remote-reader.js';
import { explainDot } from '../../client/connection.js';
import { cancelled } from '../../client/requests.js';
import { Client, type Command, type SendOptions, type TagsResultOf } from '../../client/client.js';
import { hasCode, NtagError } from '../../base/errors.js';
import type { FieldEvent, TagEvent } from '../../api/events.js';
import type { Result } from '../../api/results.js';
import type { TagsCommand } from '../../api/tags.js';
import type { DeviceAddress, DeviceKind } from '../../api/topics.js';
import { pause, systemClock } from '../../base/clock.js';
import type { Config } from '../../config/settings.js';
import type { TargetOptions } from './options.js';
import { note } from './output.js';

/** A daemon may be starting, or a broker slow with its retained statuses, so a missing device gets this long. */
const DISCOVERY_MS = 2000;
const DISCOVERY_STEP_MS = 25;

/** The commands' way to a running daemon, through its broker. */
export class DaemonTarget {
  readonly #client: Client;
  readonly #bridge: string | undefined;
  #listBridge: string | undefined;

  constructor(
    private readonly config: Config,
    private readonly options: TargetOptions,
    private readonly signal: AbortSignal,
  ) {
    const { url = embeddedBroker(config), username, password, tls, baseTopic } = config.mqtt;
    this.#bridge = options.bridge ?? (config.nameGiven ? config.name : undefined);
    // Never the config's client id: that is the daemon's, which would be thrown off the broker.
    const session = { clientId: options.clientId, persistent: options.clientId !== undefined };
    this.#client = new Client({ url, username, password, tls, baseTopic, bridge: this.#bridge, ...session });
  }

  async reader(): Promise<ReaderHandle> {
    return remoteReader(this.#client, await this.#find('reader'));
  }

  async send(kind: DeviceKind, command: Command, options: SendOptions): Promise<Result> {
    return this.#client.send(await this.#find(kind), command, options);
  }

  /** To the list of the bridge that was named, or else of the only one that is online. */
  async sendToList<const Sent extends TagsCommand>(
    command: Sent,
    options?: SendOptions,
  ): Promise<TagsResultOf<Sent>> {
    this.#listBridge ??= await this.#discover('--bridge', () => this.#chooseList());
    return this.#client.sendToList(this.#listBridge, command, options);
  }

  async watch(listener: (event: TagEvent | FieldEvent) => void): Promise<void> {
    const { reader } = this.options;
    this.#client.on('tag', (event) => {
      if (event.reader === (reader ?? event.reader)) listener(event);
    });
    if (reader === undefined) this.#client.on('field', listener);
    await this.#client.ready();
    this.#client.on('offline', ({ message }) => note(`${message} Trying again.`));
    this.#client.on('connect', () => note('Connected again.'));
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  #find(kind: DeviceKind): Promise<DeviceAddress> {
    return this.#discover('--bridge and --reader', () =>
      this.#client.directory.find(kind, { bridge: this.#wantedBridge(), name: this.options.reader }),
    );
  }

  /** `flags` are those that settle a choice between several. */
  async #discover<Found>(flags: string, choose: () => Found): Promise<Found> {
    await this.#client.ready();
    const deadline = systemClock.elapsed() + DISCOVERY_MS;
    for (;;) {
      await pause(systemClock, DISCOVERY_STEP_MS, this.signal);
      if (this.signal.aborted) throw cancelled();
      try {
        return choose();
      } catch (error) {
        if (hasCode(error, 'BAD_REQUEST')) throw new NtagError(error.code, `${error.message} Use ${flags}.`);
        if (systemClock.elapsed() > deadline) throw this.#unknownBridge() ?? error;
      }
    }
  }

  /** A bridge that has ever run leaves a status behind, so a name without one may well be misspelt. */
  #unknownBridge(): NtagError | undefined {
    const bridge = this.#bridge;
    if (bridge === undefined || this.#client.directory.bridge(bridge)) return undefined;
    return new NtagError(
      'READER_OFFLINE',
      `The broker knows no bridge named "${bridge}". Check the name, and that its daemon is running.${explainDot(bridge)}`,
    );
  }

  #chooseList(): string {
    if (this.options.reader !== undefined) {
      return this.#client.directory.find('reader', {
        bridge: this.#wantedBridge(),
        name: this.options.reader,
      }).bridge;
    }
    const wanted = this.#wantedBridge();
    const names = this.#client.directory
      .bridges()
      .filter(({ name, online }) => online && name === (wanted ?? name))
      .map(({ name }) => name);
    if (names.length > 1)
      throw new NtagError('BAD_REQUEST', `There are several bridges: ${names.join(', ')}. Name one.`);
    if (names[0] !== undefined) return names[0];
    const named = wanted === undefined ? '' : ` named "${wanted}"`;
    throw new NtagError('READER_OFFLINE', `No bridge${named} is online. Is the daemon running?`);
  }

  #wantedBridge(): string | undefined {
    const { directory } = this.#client;
    // A config file without a name belongs to the bridge that is named after this host.
    const own = this.options.config === undefined ? undefined : directory.bridge(this.config.name)?.name;
    return this.#bridge ?? own;
  }
}

function embeddedBroker({ listen: { host, port = 1883 } }: Config): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `mqtt://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}
