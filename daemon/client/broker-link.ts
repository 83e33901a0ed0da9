import { randomBytes } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import {
  type BrokerOptions,
  closeConnection,
  connectToBroker,
  explainBrokerError,
  redactUrl,
} from './connection.js';
import { NtagError } from '../base/errors.js';

export interface LinkListener {
  up(): void;
  /** Called for every failed attempt. It is news when the reason differs from the last. */
  down(reason: NtagError, isNews: boolean): void;
  message(topic: string, payload: Buffer, retained: boolean): void;
}

/** A client's connection. It keeps nothing across a loss, so that no command is ever sent late. */
export class Link {
  /** Why the link is down; undefined while it is up. */
  problem: NtagError | undefined;
  readonly #mqtt: MqttClient;
  readonly #subscriptions = new Map<string, Promise<boolean>>();
  readonly #retainedTopics = new Set<string>();
  #lastError: unknown;
  #closed = false;

  constructor(
    private readonly broker: BrokerOptions,
    private readonly filters: string[],
    private readonly listener: LinkListener,
  ) {
    const clientId = `ntag2mqtt-${randomBytes(6).toString('hex')}`;
    this.#mqtt = connectToBroker(broker, { clientId, keepalive: 10, resubscribe: false });
    this.problem = offline(`Not yet connected to the broker at ${redactUrl(broker.url)}.`);
    this.#mqtt.on('connect', () => void this.#opened());
    this.#mqtt.on('error', (error) => (this.#lastError = error));
    this.#mqtt.on('close', () => this.#lost());
    this.#mqtt.on('message', (topic, payload, { retain }) => {
      if (retain) this.#retainedTopics.add(topic);
      listener.message(topic, payload, retain);
    });
  }

  /** The link can carry a command a moment before it is up, as soon as the first statuses come in. */
  checkOpen(): void {
    if (!this.#mqtt.connected) throw this.problem ?? offline('The broker is gone.');
  }

  /** Publishes once the answer can be heard. Calls with one `answerTopic` keep their order. */
  async request(topic: string, payload: string, answerTopic: string): Promise<void> {
    this.checkOpen();
    if (!(await this.#subscribe(answerTopic))) {
      throw new NtagError('NOT_ALLOWED', `The broker does not let this user read ${answerTopic}.`);
    }
    this.#mqtt.publish(topic, payload, { qos: 1 });
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.problem = offline('The client is closed.');
    await closeConnection(this.#mqtt);
  }

  /** False if the broker refuses. Rejects if the connection is lost first. */
  #subscribe(filter: string): Promise<boolean> {
    const granted =
      this.#subscriptions.get(filter) ??
      this.#mqtt.subscribeAsync(filter, { qos: 1 }).then(
        () => true,
        (error: unknown) => {
          if ((error as { packet?: unknown }).packet) return false;
          throw offline('The broker is gone. The command was not sent.');
        },
      );
    this.#subscriptions.set(filter, granted);
    return granted;
  }

  async #opened(): Promise<void> {
    this.#lastError = undefined;
    try {
      const granted = await Promise.all(this.filters.map((filter) => this.#subscribe(filter)));
      const refusal = explainRefusal(this.filters, granted);
      if (refusal) {
        this.#report(refusal);
        return;
      }
      await this.#awaitRetained();
    } catch {
      return; // Lost again, which #lost reports.
    }
    if (this.#closed) return;
    this.problem = undefined;
    this.listener.up();
  }

  /** MQTT does not mark the last retained message, so this waits for a round trip that brings no new one. */
  async #awaitRetained(): Promise<void> {
    let known;
    do {
      known = this.#retainedTopics.size;
      await this.#mqtt.unsubscribeAsync('ntag2mqtt/none');
    } while (this.#retainedTopics.size > known);
  }

  #lost(): void {
    this.#subscriptions.clear();
    this.#retainedTopics.clear();
    // The library would send these on the next connection, long after their senders were told of the failure.
    for (const id of Object.keys(this.#mqtt.outgoing)) this.#mqtt.removeOutgoingMessage(Number(id));
    const { url } = this.broker;
    const error = this.#lastError;
    this.#lastError = undefined;
    this.#report(
      error ? explainBrokerError(url, error) : `The broker at ${redactUrl(url)} closed the connection.`,
    );
  }

  #report(message: string): void {
    if (this.#closed) return;
    const isNews = this.problem?.message !== message;
    this.problem = offline(message);
    this.listener.down(this.problem, isNews);
  }
}

/** An ACL may withhold some topics. A client that can read nothing, or nothing of its share group, is of no use. */
function explainRefusal(filters: string[], granted: boolean[]): string | undefined {
  if (!granted.includes(true)) return `The broker does not let this user read ${filters.join(', ')}.`;
  const shares = granted.filter((_, index) => filters[index]?.startsWith('$share/'));
  if (shares.length === 0 || shares.includes(true)) return undefined;
  return 'The broker refuses the share group. Leave it out, or use a broker with shared subscriptions, such as Mosquitto.';
}

function offline(message: string): NtagError {
  return new NtagError('READER_OFFLINE', message);
}
