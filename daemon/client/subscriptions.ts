import type { BridgeStatus } from '../api/status.js';
import { DEVICE_KINDS, tagListOf, type Topics } from '../api/topics.js';
import type { BrokerLink } from './broker-link.js';
import { type Directory, listedIn } from './directory.js';
import type { Message } from './messages.js';
import type { ClientOptions } from './types.js';

/** For this long after a connect, an event's own time may show that it is late. Longer, a wrong clock would matter. */
const STRAGGLER_MS = 10_000;

/** What a client subscribes to on one connection, and how far the broker is with what it had kept. */
export class Subscriptions {
  /** False once the broker has refused the statuses of the lists of named tags. */
  mayReadLists = true;
  readonly #connectedAt = Date.now();
  readonly #retainedTopics = new Set<string>();
  #events = 0;
  #phase: 'backlog' | 'wildcards' | 'exact';

  constructor(
    private readonly link: BrokerLink,
    private readonly topics: Topics,
    private readonly directory: Directory,
    private readonly options: Pick<ClientOptions, 'bridge' | 'shareGroup'> & { sessionPresent: boolean },
  ) {
    this.#phase = options.sessionPresent ? 'backlog' : 'wildcards';
  }

  /** Resolves when the directory is filled, or with why the connection is of no use. */
  async open(): Promise<string | undefined> {
    const { link, topics, options } = this;
    const bridge = options.bridge || '+';
    const share = options.shareGroup ? `$share/${options.shareGroup}/` : '';
    const events = (['reader', 'field'] as const).map(
      (kind) => share + topics.device({ bridge, kind, name: '+' }, 'event'),
    );
    const statuses = [
      topics.bridgeStatus(bridge),
      ...DEVICE_KINDS.map((kind) => topics.device({ bridge, kind, name: '+' }, 'status')),
    ];

    if (this.#phase === 'backlog') await this.#untilQuiet(() => this.#events);
    this.#phase = 'wildcards';
    // Events first, so that whoever sees a reader online hears its taps.
    const [mayReadLists, , ...granted] = await Promise.all([
      link.subscribe(topics.device(tagListOf(bridge), 'status')),
      link.subscribe(topics.device(tagListOf(bridge), 'event')),
      ...events.map((filter) => link.subscribe(filter, { queued: true })),
      ...statuses.map((filter) => link.subscribe(filter)),
    ]);
    this.mayReadLists = mayReadLists;
    const progress = () => this.#retainedTopics.size + link.subscriptionCount;
    await this.#untilQuiet(progress);

    // An ACL may withhold some topics. A client that can read nothing, or nothing of its share group, is of no use.
    if (!granted.includes(true))
      return `The broker does not let this user read ${[...statuses, ...events].join(', ')}.`;
    if (share && !granted.slice(0, events.length).includes(true)) {
      return 'The broker refuses the share group. Leave it out, or use a broker with shared subscriptions, such as Mosquitto.';
    }

    // RabbitMQ gives retained messages to no wildcard, so what is still missing is asked for by name.
    this.#phase = 'exact';
    const before = progress();
    if (!options.bridge && this.#retainedTopics.size === 0) this.#fetch(topics.bridgeIndex());
    for (const { name, status } of this.directory.bridges()) this.#fetchDevices(name, status);
    if (progress() > before) await this.#untilQuiet(progress);
    return undefined;
  }

  /** Call with each message, once the directory has taken it. */
  note(message: Message, topic: string, retained: boolean): void {
    if (retained) this.#retainedTopics.add(topic);
    if ('event' in message) this.#events++;
    if (this.#phase !== 'exact') return;
    if (message.type === 'bridge' && message.status) this.#fetchDevices(message.bridge, message.status);
    // A bridge that is missing from the index shows itself by its first tap.
    const names =
      message.type === 'index' ? message.bridges : 'event' in message ? [message.event.bridge] : [];
    for (const name of names) if (!this.directory.bridge(name)) this.#fetch(this.topics.bridgeStatus(name));
  }

  /** Whether the broker had kept this event for a persistent session. MQTT does not mark that. */
  isLate({ time }: { time: string }): boolean {
    if (this.#phase === 'backlog') return true;
    return (
      this.options.sessionPresent &&
      Date.now() < this.#connectedAt + STRAGGLER_MS &&
      Date.parse(time) < this.#connectedAt
    );
  }

  #fetchDevices(bridge: string, status: BridgeStatus): void {
    const { topics, directory } = this;
    for (const kind of DEVICE_KINDS) {
      for (const name of listedIn(status, kind) ?? []) {
        if (!directory.device({ bridge, kind, name }))
          this.#fetch(topics.device({ bridge, kind, name }, 'status'));
      }
    }
    if (status.tagList && this.mayReadLists && !directory.tagList(bridge))
      this.#fetch(topics.device(tagListOf(bridge), 'status'));
  }

  #fetch(topic: string): void {
    // A loss of the connection is reported by the link.
    this.link.subscribe(topic).catch(() => undefined);
  }

  /** MQTT does not mark the last retained or queued message, so this waits for a round trip that brings nothing new. */
  async #untilQuiet(progress: () => number): Promise<void> {
    let before;
    do {
      before = progress();
      await this.link.roundTrip();
    } while (progress() > before);
  }
}
