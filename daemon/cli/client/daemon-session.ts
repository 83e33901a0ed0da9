import { type ReaderHandle, remoteReader } from '../../client/remote-reader.js';
import { cancelled } from '../../client/requests.js';
import { Client, type Command, type SendOptions } from '../../client/client.js';
import { hasCode, NtagError } from '../../base/errors.js';
import type { FieldEvent, TagEvent } from '../../api/events.js';
import type { Result } from '../../api/results.js';
import type { DeviceAddress, DeviceKind } from '../../api/topics.js';
import { pause, systemClock } from '../../base/clock.js';
import type { Config } from '../../config/settings.js';
import type { TargetOptions } from './options.js';
import { note } from './output.js';
import type { Session } from './session.js';

/** A daemon may be starting, or a broker slow with its retained statuses, so a missing device gets this long. */
const DISCOVERY_TIME = 2000;
const DISCOVERY_STEP = 25;

export class DaemonSession implements Session {
  readonly #client: Client;
  readonly #bridge: string | undefined;

  constructor(
    private readonly config: Config,
    private readonly options: TargetOptions,
    private readonly signal: AbortSignal,
  ) {
    const { url = embeddedBroker(config), username, password, tls, baseTopic } = config.mqtt;
    this.#bridge = options.bridge ?? (config.nameGiven ? config.name : undefined);
    this.#client = new Client({ url, username, password, tls, baseTopic, bridge: this.#bridge });
  }

  async reader(): Promise<ReaderHandle> {
    return remoteReader(this.#client, await this.#find('reader'));
  }

  async send(kind: DeviceKind, command: Command, options: SendOptions): Promise<Result> {
    return this.#client.send(await this.#find(kind), command, options);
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

  async #find(kind: DeviceKind): Promise<DeviceAddress> {
    await this.#client.ready();
    const deadline = systemClock.elapsed() + DISCOVERY_TIME;
    for (;;) {
      await pause(systemClock, DISCOVERY_STEP, this.signal);
      if (this.signal.aborted) throw cancelled();
      try {
        return this.#choose(kind);
      } catch (error) {
        if (hasCode(error, 'BAD_REQUEST'))
          throw new NtagError(error.code, `${error.message} Use --bridge and --reader.`);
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
      `The broker knows no bridge named "${bridge}". Check the name, and that its daemon is running.`,
    );
  }

  #choose(kind: DeviceKind): DeviceAddress {
    const { directory } = this.#client;
    // A config file without a name belongs to the bridge that is named after this host.
    const own = this.options.config === undefined ? undefined : directory.bridge(this.config.name)?.name;
    return directory.find(kind, { bridge: this.#bridge ?? own, name: this.options.reader });
  }
}

function embeddedBroker({ listen: { host, port = 1883 } }: Config): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `mqtt://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}
