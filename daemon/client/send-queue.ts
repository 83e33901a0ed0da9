import type { IClientPublishOptions, IClientSubscribeOptions, MqttClient } from 'mqtt';
import { messageOf } from '../base/errors.js';
import type { DeniedTopics, TopicUse } from './denied-topics.js';

/** MQTT has no empty request. Unsubscribing from what was never subscribed is one, and no ACL forbids it. */
const NO_SUCH_FILTER = 'ntag2mqtt/none';
const HUNG_UP = 'It closes the connection on this topic, or on a message of this size.';

/** `lost`: the connection ended first, so the packet may or may not have arrived. */
export type BrokerVerdict = 'accepted' | 'refused' | 'lost';

type Answered = (error?: Error | null) => void;

interface Packet {
  use: TopicUse | undefined;
  send(answered: Answered): void;
  settle(verdict: BrokerVerdict): void;
}

/**
 * Sends the packets of one connection in order, and says how each ended. One of a kind that the broker has never
 * answered goes alone: if the broker hangs up, the cause is known, and no other message is in doubt.
 */
export class SendQueue {
  /** The connection has ended, and one packet is to blame. A new connection will get further. */
  foundCulprit = false;
  readonly #waiting: Packet[] = [];
  readonly #inFlight = new Set<Packet>();
  #alone: Packet | undefined;
  /** The last answer, if it refused a subscription. */
  #refusedLast: TopicUse | undefined;
  #closedByUs = false;
  #ended = false;

  constructor(
    private readonly client: MqttClient,
    private readonly denied: DeniedTopics,
    private readonly onRefusal: (topic: string, reason: string) => void = () => undefined,
  ) {
    client.on('error', (error) => (this.#closedByUs ||= /timeout/i.test(error.message)));
    client.once('close', () => this.#end());
  }

  /** At QoS 1, unless the options say otherwise. */
  publish(
    topic: string,
    payload: string,
    { canShorten, ...options }: IClientPublishOptions & Pick<TopicUse, 'canShorten'> = {},
  ): Promise<BrokerVerdict> {
    return this.#add(
      { access: 'write', topic, bytes: Buffer.byteLength(payload), canShorten },
      (answered) => {
        if (options.qos === 0)
          this.client.publish(topic, payload, options).unsubscribe(NO_SUCH_FILTER, answered);
        else this.client.publish(topic, payload, { qos: 1, ...options }, answered);
      },
    );
  }

  subscribe(filter: string, options: IClientSubscribeOptions = { qos: 1 }): Promise<BrokerVerdict> {
    return this.#add({ access: 'read', topic: filter, bytes: 0 }, (answered) =>
      this.client.subscribe(filter, options, answered),
    );
  }

  /** Without a filter it is only a round trip: by its end the broker has dealt with all before it. */
  unsubscribe(filter = NO_SUCH_FILTER): Promise<BrokerVerdict> {
    return this.#add(undefined, (answered) => this.client.unsubscribe(filter, answered));
  }

  #add(use: TopicUse | undefined, send: Packet['send']): Promise<BrokerVerdict> {
    if (this.#ended) return Promise.resolve('lost');
    if (use && this.denied.isDenied(use)) return Promise.resolve('refused');
    return new Promise((settle) => {
      this.#waiting.push({ use, send, settle });
      this.#sendMore();
    });
  }

  #sendMore(): void {
    // An MQTT 5 broker says how many it takes at once.
    const limit = this.client.serverProperties?.receiveMaximum ?? Infinity;
    while (!this.#alone && this.#inFlight.size < limit) {
      const [packet] = this.#waiting;
      if (!packet) return;
      if (packet.use && !this.denied.isProven(packet.use)) {
        if (this.#inFlight.size > 0) return;
        this.#alone = packet;
      }
      this.#waiting.shift();
      this.#inFlight.add(packet);
      packet.send((error) => this.#answered(packet, error));
    }
  }

  #answered(packet: Packet, error?: Error | null): void {
    // MQTT.js also calls back when the connection ends, with an error that holds no answer of the broker.
    if (this.#ended || (error && !('code' in error) && !('packet' in error && error.packet))) return;
    const { use } = packet;
    this.#inFlight.delete(packet);
    this.#alone = undefined;
    this.#refusedLast = error && use?.access === 'read' ? use : undefined;
    if (use && !this.#refusedLast) this.denied.noteAnswer(use);
    if (use && error) this.onRefusal(use.topic, messageOf(error));
    packet.settle(error ? 'refused' : 'accepted');
    this.#sendMore();
  }

  #end(): void {
    this.#ended = true;
    if (!this.#closedByUs && !this.client.disconnecting) this.#learnFromHangUp();
    for (const packet of [...this.#inFlight, ...this.#waiting.splice(0)]) packet.settle('lost');
  }

  #learnFromHangUp(): void {
    const alone = this.#alone?.use;
    this.foundCulprit = (this.#refusedLast ?? alone) !== undefined;
    if (this.#refusedLast) {
      // RabbitMQ answers a denied subscription, and then hangs up.
      this.denied.doubt(this.#refusedLast);
      this.denied.deny(this.#refusedLast);
    } else if (alone) {
      if (this.denied.blame(alone)) this.onRefusal(alone.topic, HUNG_UP);
    } else {
      for (const { use } of this.#inFlight) if (use) this.denied.doubt(use);
    }
  }
}
