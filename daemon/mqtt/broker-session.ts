import { Socket } from 'node:net';
import type { IClientPublishOptions, IPublishPacket, MqttClient } from 'mqtt';
import { closeConnection } from '../client/connection.js';
import { messageOf } from '../base/errors.js';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';

export type Listener = (message: IPublishPacket & { payload: Buffer }) => void;

/** Silence is counted in ticks, not in time, so that a stall of our own never counts against the broker. */
const TICKS_TO_PING = 3;
const TICKS_TO_GIVE_UP = 8;
/** For the topic and the properties of a message. */
const ROOM_FOR_HEADERS = 300;

/** One connection, from the broker's welcome to its end. Nothing is repeated or kept beyond it. */
export class BrokerSession {
  readonly ended: Promise<void>;
  #open = true;
  #silentTicks = 0;
  #cancelTick: (() => void) | undefined;
  readonly #listeners: [filter: string[], Listener][] = [];
  readonly #unanswered = new Set<(answered: boolean) => void>();
  /** Requests that wait because an MQTT 5 broker takes only so many at once. */
  readonly #heldBack: (() => void)[] = [];
  readonly #refusedTopics = new Set<string>();

  constructor(
    private readonly client: MqttClient,
    private readonly options: { timeout: number; clock: Clock; log: Log },
  ) {
    client.on('packetreceive', () => (this.#silentTicks = 0));
    client.on('message', (topic, payload, packet) => {
      const levels = topic.split('/');
      for (const [filter, listener] of this.#listeners) {
        if (this.#open && matches(filter, levels)) listener({ ...packet, payload });
      }
    });
    this.ended = new Promise((resolve) => {
      client.once('close', () => {
        this.#open = false;
        this.#cancelTick?.();
        this.#heldBack.length = 0;
        for (const settle of this.#unanswered) settle(false);
        resolve();
      });
    });
    this.#watch();
  }

  get open(): boolean {
    return this.#open;
  }

  /** The longest payload that an MQTT 5 broker has said it takes. */
  get maxPayload(): number {
    return (this.client.serverProperties?.maximumPacketSize ?? Infinity) - ROOM_FOR_HEADERS;
  }

  /** At QoS 1. False if the connection ended first, so that the message may or may not have arrived. */
  publish(topic: string, payload: string, options?: IClientPublishOptions): Promise<boolean> {
    return this.#request(topic, (done) => this.client.publish(topic, payload, { qos: 1, ...options }, done));
  }

  /** An empty payload clears the topic. */
  retain(topic: string, payload: object | ''): Promise<boolean> {
    return this.publish(topic, payload === '' ? '' : JSON.stringify(payload), { retain: true });
  }

  /** The filter may hold `+`, but not `#`. */
  subscribe(filter: string, listener: Listener): Promise<boolean> {
    this.#listeners.push([filter.split('/'), listener]);
    return this.#request(filter, (done) => this.client.subscribe(filter, { qos: 1 }, done));
  }

  /** Says goodbye, so that the broker drops the last will. */
  async close(): Promise<void> {
    if (this.#open) {
      this.#open = false;
      await closeConnection(this.client);
    }
    await this.ended;
  }

  #request(topic: string, send: (done: (error?: Error | null) => void) => void): Promise<boolean> {
    if (!this.#open) return Promise.resolve(false);
    return new Promise((resolve) => {
      const settle = (answered: boolean) => {
        this.#unanswered.delete(settle);
        resolve(answered);
        this.#heldBack.shift()?.();
      };
      const start = () =>
        send((error) => {
          // A refusal is an answer too: sending it again would not help.
          if (error && !('code' in error) && !('packet' in error && error.packet)) return;
          if (error) this.#reportRefusal(topic, error);
          settle(true);
        });
      this.#unanswered.add(settle);
      if (this.#unanswered.size > (this.client.serverProperties?.receiveMaximum ?? Infinity))
        this.#heldBack.push(start);
      else start();
    });
  }

  #reportRefusal(topic: string, error: Error): void {
    const level = this.#refusedTopics.has(topic) || this.#refusedTopics.size >= 100 ? 'debug' : 'warn';
    if (level === 'warn') this.#refusedTopics.add(topic);
    this.options.log[level](
      { topic, reason: messageOf(error) },
      'The broker refused a topic. Check its ACL.',
    );
  }

  /** MQTT's keep-alive is left long, so that the broker is patient with us while we are quick to notice. */
  #watch(): void {
    this.#cancelTick = this.options.clock.after(this.options.timeout / TICKS_TO_GIVE_UP, () => {
      if (++this.#silentTicks >= TICKS_TO_GIVE_UP) {
        this.#abandon();
        return;
      }
      if (this.#silentTicks === TICKS_TO_PING && this.#open) this.client.sendPing();
      this.#watch();
    });
  }

  #abandon(): void {
    const { stream } = this.client;
    this.client.emit('error', new Error('timeout'));
    // After a plain close, the system would go on trying to deliver old taps as if they were fresh.
    if (stream instanceof Socket && !('encrypted' in stream)) stream.resetAndDestroy();
    else stream.destroy();
  }
}

function matches(filter: string[], levels: string[]): boolean {
  return (
    filter.length === levels.length &&
    filter.every((level, index) => level === '+' || level === levels[index])
  );
}
