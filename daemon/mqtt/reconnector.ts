import { EventEmitter } from 'node:events';
import type { MqttClient } from 'mqtt';
import { type BrokerOptions, connectToBroker, explainBrokerError, redactUrl } from '../client/connection.js';
import { DeniedTopics } from '../client/denied-topics.js';
import { type Clock, pause } from '../base/clock.js';
import type { Log } from '../base/log.js';
import { clipHugeMessages } from './packet-limit.js';
import { BrokerSession } from './broker-session.js';

export interface BrokerSettings extends BrokerOptions {
  version: '3.1.1' | 5;
  /** Milliseconds of silence before the broker counts as away. */
  timeout: number;
}

export interface Login {
  /** Used unless the settings name one. */
  clientId: string;
  will: { topic: string; payload: string };
}

/** From the start of one attempt to the start of the next, at least. */
const RETRY_MS = 1000;
const MIN_KEEPALIVE_SECONDS = 10;
const MAX_REFUSAL_WARNINGS = 100;

/**
 * Keeps a session with the broker. Each has a new client and a clean start, so the broker keeps no command for
 * later, and the library never resends an old event as if it were fresh.
 */
export class Reconnector extends EventEmitter<{ session: [BrokerSession]; failed: [] }> {
  readonly #closing = new AbortController();
  readonly #denied: DeniedTopics;
  readonly #refusedTopics = new Set<string>();
  #running: Promise<void> | undefined;
  #client: MqttClient | undefined;
  #session: BrokerSession | undefined;
  #reported: string | undefined;

  constructor(
    private readonly broker: BrokerSettings,
    private readonly login: Login,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    super();
    this.#denied = new DeniedTopics(clock);
  }

  start(): void {
    this.#running = this.#run();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    if (this.#session) await this.#session.close();
    else this.#client?.stream.destroy();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const start = this.clock.elapsed();
      const cause = await this.#connectUntilLost().catch((error: unknown) => error);
      const session = this.#session;
      this.#session = undefined;
      if (session?.foundCulprit) continue;
      if (!session) this.#denied.forget();
      this.#report(cause, session !== undefined);
      await pause(this.clock, start + RETRY_MS - this.clock.elapsed(), signal);
    }
  }

  /** Resolves with the error that ended the connection or the attempt, if there was one. */
  async #connectUntilLost(): Promise<unknown> {
    const { broker, clock, log } = this;
    const client = (this.#client = connectToBroker(broker, {
      clientId: broker.clientId ?? this.login.clientId,
      will: { ...this.login.will, qos: 1, retain: true },
      protocolVersion: broker.version === 5 ? 5 : 4,
      keepalive: Math.max(MIN_KEEPALIVE_SECONDS, Math.ceil(broker.timeout / 500)),
      connectTimeout: broker.timeout,
    }));
    clipHugeMessages(client.stream);
    let cause: unknown;
    client.on('error', (error) => (cause ??= error));
    client.once('connect', () => {
      this.#reported = undefined;
      log.info({ broker: redactUrl(broker.url) }, 'Connected to the broker.');
      const onRefusal = (topic: string, reason: string) => this.#reportRefusal(topic, reason);
      this.#session = new BrokerSession(client, {
        timeoutMs: broker.timeout,
        clock,
        denied: this.#denied,
        onRefusal,
      });
      this.emit('session', this.#session);
    });
    await new Promise<void>((resolve) => client.once('close', resolve));
    return cause;
  }

  #report(cause: unknown, wasWelcomed: boolean): void {
    if (this.#closing.signal.aborted) return;
    const reason = explainBrokerError(this.broker, cause, { wasWelcomed, topic: this.login.will.topic });
    if (reason !== this.#reported) this.log.warn({}, `${reason} Taps wait in the outbox meanwhile.`);
    this.#reported = reason;
    this.emit('failed');
  }

  #reportRefusal(topic: string, reason: string): void {
    const isNews = !this.#refusedTopics.has(topic) && this.#refusedTopics.size < MAX_REFUSAL_WARNINGS;
    if (isNews) this.#refusedTopics.add(topic);
    this.log[isNews ? 'warn' : 'debug'](
      { topic, reason },
      'The broker refused a topic, so it is left out. Check its ACL.',
    );
  }
}
