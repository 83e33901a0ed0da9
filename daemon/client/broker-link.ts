import { randomBytes } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import { systemClock } from '../base/clock.js';
import { NtagError } from '../base/errors.js';
import { closeConnection, connectToBroker, explainBrokerError, redactUrl } from './connection.js';
import { DeniedTopics } from './denied-topics.js';
import { type BrokerVerdict, SendQueue } from './send-queue.js';
import type { ClientOptions } from './types.js';

const RETRY_MS = 1000;

export interface LinkListener {
  /** Subscribes on a new connection. Resolves with why it is of no use, if it is not. */
  prepare(connection: { sessionPresent: boolean }): Promise<string | undefined>;
  up(): void;
  /** A connection has ended before it was up, and the next follows at once. */
  interrupted(): void;
  /** Called for every failed attempt. It is news when the reason differs from the last. */
  down(reason: NtagError, isNews: boolean): void;
  message(topic: string, payload: Buffer, retained: boolean): void;
}

/** A client's way to its broker. Each connection starts afresh, so that no command is ever sent late. */
export class BrokerLink {
  /** Why the link is down; undefined while it is up. */
  problem: NtagError | undefined;
  readonly #clientId: string;
  readonly #denied = new DeniedTopics(systemClock);
  #mqtt: MqttClient;
  /** Undefined while there is no connection. */
  #queue: SendQueue | undefined;
  readonly #subscriptions = new Map<string, Promise<BrokerVerdict>>();
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly options: ClientOptions,
    private readonly listener: LinkListener,
  ) {
    if (options.persistent && !options.clientId) {
      throw new NtagError(
        'BAD_REQUEST',
        'A persistent session needs a client id, by which the broker knows it again.',
      );
    }
    this.#clientId = options.clientId || `ntag2mqtt-${randomBytes(6).toString('hex')}`;
    this.#mqtt = this.#connect();
    this.problem = offline(`Not yet connected to the broker at ${redactUrl(options.url)}.`);
  }

  /** How many filters have been asked for on this connection. */
  get subscriptionCount(): number {
    return this.#subscriptions.size;
  }

  /** The link can carry a command a moment before it is up, as soon as the first statuses come in. */
  checkOpen(): SendQueue {
    if (!this.#queue || this.#closed) throw this.problem ?? offline('The broker is gone.');
    return this.#queue;
  }

  /** Asks once a connection. False if the broker refuses. Rejects if the connection is lost first. */
  async subscribe(filter: string, { queued = false } = {}): Promise<boolean> {
    // A broker keeps only QoS 1 for a client that is away, and old statuses and results are of no use.
    const qos = this.options.persistent && !queued ? 0 : 1;
    const verdict = this.#subscriptions.get(filter) ?? this.checkOpen().subscribe(filter, { qos });
    this.#subscriptions.set(filter, verdict);
    return answered(await verdict);
  }

  /** Rejects if the connection is lost first. */
  async roundTrip(): Promise<void> {
    answered(await this.checkOpen().unsubscribe());
  }

  /** Publishes once the answer can be heard. Calls with one `answerTopic` keep their order. */
  async request(topic: string, payload: string, answerTopic: string): Promise<void> {
    const queue = this.checkOpen();
    if (!(await this.subscribe(answerTopic))) throw notAllowed(`read ${answerTopic}`);
    if ((await queue.publish(topic, payload)) === 'refused') throw notAllowed(`write ${topic}`);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#retry);
    this.problem = offline('The client is closed.');
    await closeConnection(this.#mqtt, async () => this.#queue?.unsubscribe());
  }

  #connect(): MqttClient {
    const mqtt = connectToBroker(this.options, {
      clientId: this.#clientId,
      clean: !this.options.persistent,
      keepalive: 10,
    });
    let cause: unknown;
    mqtt.on('error', (error) => (cause ??= error));
    mqtt.on('message', (topic, payload, { retain }) => this.listener.message(topic, payload, retain));
    mqtt.once('connect', ({ sessionPresent }) => {
      this.#queue = new SendQueue(mqtt, this.#denied);
      void this.#opened(sessionPresent);
    });
    // After the queue has seen the end too.
    mqtt.once('close', () => queueMicrotask(() => this.#lost(cause)));
    return mqtt;
  }

  async #opened(sessionPresent: boolean): Promise<void> {
    let refusal;
    try {
      refusal = await this.listener.prepare({ sessionPresent });
    } catch {
      return; // Lost again, which #lost reports.
    }
    if (refusal !== undefined) this.#report(refusal);
    else if (!this.#closed) {
      this.problem = undefined;
      this.listener.up();
    }
  }

  #lost(cause: unknown): void {
    const queue = this.#queue;
    this.#queue = undefined;
    this.#subscriptions.clear();
    if (this.#closed) return;
    if (!queue) this.#denied.forget();
    this.#retry = setTimeout(() => (this.#mqtt = this.#connect()), queue?.foundCulprit ? 0 : RETRY_MS);
    // The first attempt is not over while it still finds out which topics are denied.
    if (queue?.foundCulprit && this.problem) this.listener.interrupted();
    else this.#report(explainBrokerError(this.options, cause, { wasWelcomed: queue !== undefined }));
  }

  #report(message: string): void {
    if (this.#closed) return;
    const isNews = this.problem?.message !== message;
    this.problem = offline(message);
    this.listener.down(this.problem, isNews);
  }
}

function answered(verdict: BrokerVerdict): boolean {
  if (verdict === 'lost') throw offline('The broker is gone. The command was not sent.');
  return verdict === 'accepted';
}

export function notAllowed(what: string): NtagError {
  return new NtagError('NOT_ALLOWED', `The broker does not let this user ${what}.`);
}

function offline(message: string): NtagError {
  return new NtagError('READER_OFFLINE', message);
}
