import { Socket } from 'node:net';
import type { IClientPublishOptions, IClientSubscribeOptions, IPublishPacket, MqttClient } from 'mqtt';
import { closeConnection } from '../client/connection.js';
import type { DeniedTopics } from '../client/denied-topics.js';
import { SendQueue } from '../client/send-queue.js';
import type { Clock } from '../base/clock.js';

export type Message = IPublishPacket & { payload: Buffer };
export type Listener = (message: Message) => void;

export interface PublishOptions extends IClientPublishOptions {
  /** Gives what to send instead if the message is too long for the broker. */
  shorten?: () => string;
}

interface SessionOptions {
  /** How long the broker may be silent. */
  timeoutMs: number;
  clock: Clock;
  denied: DeniedTopics;
  onRefusal?: (topic: string, reason: string) => void;
}

/** The broker's silence is counted in timer ticks, not in time, so that a stall of this process never counts against it. */
const TICKS_TO_PING = 3;
const TICKS_TO_GIVE_UP = 8;
/** For the topic and the properties of a message. */
const HEADER_BYTES = 300;
/** No broker's limit is this low, so a message of this size is never shortened. */
const SAFE_BYTES = 700;

/** One connection, from CONNACK to its end. Nothing is repeated or kept beyond it. */
export class BrokerSession {
  readonly ended: Promise<void>;
  /** The broker has shown that it gives retained messages to no wildcard, as RabbitMQ does. */
  needsExactFilters = false;
  readonly #queue: SendQueue;
  readonly #listeners: [filter: string[], Listener][] = [];
  #open = true;
  #silentTicks = 0;
  #cancelTick: (() => void) | undefined;

  constructor(
    private readonly client: MqttClient,
    private readonly options: SessionOptions,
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
        resolve();
      });
    });
    this.#queue = new SendQueue(client, options.denied, options.onRefusal);
    this.#watch();
  }

  get open(): boolean {
    return this.#open;
  }

  get isMqtt5(): boolean {
    return this.client.options.protocolVersion === 5;
  }

  /** The broker hung up on one known packet, so a new connection will get further. */
  get foundCulprit(): boolean {
    return this.#queue.foundCulprit;
  }

  /** The longest payload that an MQTT 5 broker has said it takes. */
  get maxPayload(): number {
    return (this.client.serverProperties?.maximumPacketSize ?? Infinity) - HEADER_BYTES;
  }

  /**
   * At QoS 1 by default. False if the connection ended first, so that the message may or may not have arrived.
   * A refusal gives true, since sending it again would not help.
   */
  async publish(
    topic: string,
    payload: string,
    { shorten, ...options }: PublishOptions = {},
  ): Promise<boolean> {
    if (!this.#open) return false;
    const bytes = Buffer.byteLength(payload);
    const room = this.maxPayload - (options.properties?.correlationData?.length ?? 0);
    const canShorten = shorten !== undefined && bytes > Math.min(SAFE_BYTES, room);
    if (canShorten && (bytes > room || this.options.denied.isDenied({ access: 'write', topic, bytes }))) {
      return this.publish(topic, shorten(), options);
    }
    return (await this.#queue.publish(topic, payload, { ...options, canShorten })) !== 'lost';
  }

  /** An empty payload clears the topic. */
  retain(topic: string, payload: object | ''): Promise<boolean> {
    return this.publish(topic, payload === '' ? '' : JSON.stringify(payload), { retain: true });
  }

  /** Hears what other subscriptions bring. The filter may hold `+`, but not `#`. */
  listen(filter: string, listener: Listener): void {
    this.#listeners.push([filter.split('/'), listener]);
  }

  /** True if the broker grants it. Subscribing again makes the broker send what it retains again. */
  async subscribe(filter: string, listener?: Listener, options?: IClientSubscribeOptions): Promise<boolean> {
    if (listener) this.listen(filter, listener);
    return this.#open && (await this.#queue.subscribe(filter, options)) === 'accepted';
  }

  async unsubscribe(filter: string): Promise<void> {
    if (this.#open) await this.#queue.unsubscribe(filter);
  }

  /** Waits until the broker has dealt with all that was sent before. False if the connection ended first. */
  async roundTrip(): Promise<boolean> {
    return this.#open && (await this.#queue.unsubscribe()) !== 'lost';
  }

  /** Sends DISCONNECT, so that the broker drops the last will. */
  async close(): Promise<void> {
    if (this.#open) {
      this.#open = false;
      await closeConnection(this.client, () => this.#queue.unsubscribe());
    }
    await this.ended;
  }

  /** MQTT's keep-alive is left long, so that the broker is patient with us while we are quick to notice. */
  #watch(): void {
    this.#cancelTick = this.options.clock.after(this.options.timeoutMs / TICKS_TO_GIVE_UP, () => {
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
