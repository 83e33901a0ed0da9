import { EventEmitter } from 'node:events';
import type { MqttClient } from 'mqtt';
import { type BrokerOptions, connectToBroker, explainBrokerError, redactUrl } from '../client/connection.js';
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
  clientId: string;
  will: { topic: string; payload: string };
}

/** From the start of one attempt to the start of the next, at least. */
const RETRY = 1000;
const MIN_KEEPALIVE_SECONDS = 10;
/** MQTT 3.1.1 has no code with which a broker could refuse our last will. */
const CLOSED_AT_LOGIN =
  'it closed the connection at the login. Check the port, whether it needs TLS, and that it allows QoS 1 and retained messages';

/**
 * Keeps a session with the broker. Each has a new client and a clean start, so the broker keeps no command for
 * later, and the library never resends an old event as if it were fresh.
 */
export class Reconnector extends EventEmitter<{ session: [BrokerSession]; failed: [] }> {
  readonly #closing = new AbortController();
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
      this.#report(await this.#connectUntilLost().catch((error: unknown) => error));
      await pause(this.clock, start + RETRY - this.clock.elapsed(), signal);
    }
  }

  /** Resolves with what ended the connection or the attempt. */
  async #connectUntilLost(): Promise<unknown> {
    const { broker, clock, log } = this;
    const client = (this.#client = connectToBroker(broker, {
      clientId: this.login.clientId,
      will: { ...this.login.will, qos: 1, retain: true },
      protocolVersion: broker.version === 5 ? 5 : 4,
      keepalive: Math.max(MIN_KEEPALIVE_SECONDS, Math.ceil(broker.timeout / 500)),
      connectTimeout: broker.timeout,
      reconnectPeriod: 0,
    }));
    clipHugeMessages(client.stream);
    let cause: unknown;
    client.on('error', (error) => (cause ??= error));
    client.once('connect', () => {
      this.#reported = undefined;
      log.info({ broker: redactUrl(broker.url) }, 'Connected to the broker.');
      this.#session = new BrokerSession(client, { timeout: broker.timeout, clock, log });
      this.emit('session', this.#session);
    });
    await new Promise<void>((resolve) => client.once('close', resolve));
    const wasWelcomed = this.#session !== undefined;
    this.#session = undefined;
    return cause ?? new Error(wasWelcomed ? 'it closed the connection' : CLOSED_AT_LOGIN);
  }

  #report(cause: unknown): void {
    if (this.#closing.signal.aborted) return;
    const reason = explainBrokerError(this.broker.url, cause);
    if (reason !== this.#reported) this.log.warn({}, `${reason} Taps wait in the outbox meanwhile.`);
    this.#reported = reason;
    this.emit('failed');
  }
}
