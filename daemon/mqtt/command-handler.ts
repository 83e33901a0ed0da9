import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { IPublishPacket } from 'mqtt';
import { KIND_NAMES } from '../client/directory.js';
import { NtagError } from '../base/errors.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import { type Address, MAX_REPLY_TOPIC_BYTES, tagListOf } from '../api/topics.js';
import { parseCommand } from '../api/validate.js';
import { DuplicateFilter } from './duplicate-filter.js';
import { allDevices, type AnyDevice, type BridgeContext, findDevice } from './context.js';
import { DeliveryQueue } from './delivery-queue.js';
import { identify } from './identify.js';
import { resultPayload } from './payloads.js';
import type { BrokerSession } from './broker-session.js';

/**
 * In a flood, the broker's acknowledgements come behind the commands, so results cannot wait for them. One that
 * is dropped on its way still arrives; it only could not be sent again.
 */
const RESULT_LIMITS = { size: 10_000, window: 50_000 };
/** A broker may hang up on a topic that a sender made up, and would do so on every new connection. */
const TRIES_ON_A_SENDERS_TOPIC = 2;

interface Answer {
  topic: string;
  result: Result;
  triesLeft: number;
  properties?: { correlationData: Buffer };
}

/** Takes commands from their topics to the devices, and gives each exactly one result. */
export class CommandHandler extends EventEmitter<{ result: [Address, Result]; refused: [] }> {
  /** Commands that never reached a device. */
  refused = 0;
  readonly #memories = new Map<AnyDevice, DuplicateFilter>();
  readonly #running = new Set<Promise<void>>();
  readonly #answers = new DeliveryQueue<Answer>(RESULT_LIMITS, {
    send: (session, { topic, result, properties }, maxBytes) => {
      const room = maxBytes - (properties?.correlationData.length ?? 0);
      return session.publish(topic, resultPayload(result, room), { properties });
    },
    givesUp: (answer) => --answer.triesLeft === 0,
  });

  constructor(private readonly context: BridgeContext) {
    super();
  }

  async attach(session: BrokerSession): Promise<void> {
    const { topics, bridge, devices } = this.context;
    const list = tagListOf(bridge);
    this.#answers.attach(session);
    await Promise.all([
      session.subscribe(topics.everyDevice(bridge, 'command'), (message) => {
        const address = topics.parseDevice(message.topic)?.address;
        if (address) this.#receive(address, message);
      }),
      devices.tags &&
        session.subscribe(topics.device(list, 'command'), (message) => this.#receive(list, message)),
    ]);
  }

  #receive(address: Address, message: IPublishPacket & { payload: Buffer }): void {
    if (message.retain) {
      this.context.log.warn(
        { topic: message.topic },
        'A retained command is not run. Publish commands without retain.',
      );
      return;
    }
    const running = this.#handle(address, message).finally(() => this.#running.delete(running));
    this.#running.add(running);
  }

  /** Call once the devices have stopped. */
  async flushed(): Promise<void> {
    await Promise.all(this.#running);
    await this.#answers.flushed();
  }

  async #handle(address: Address, message: IPublishPacket & { payload: Buffer }): Promise<void> {
    let result: Result | undefined;
    try {
      result = await this.#run(address, message.payload);
    } catch (error) {
      result = failure(identify(message.payload), error);
      this.refused++;
      this.emit('refused');
    }
    if (result) this.#answer(address, result, message.properties);
  }

  /** Undefined for a repeat of a command whose result is still to come. */
  async #run(address: Address, payload: Buffer): Promise<Result | undefined> {
    const device = this.#device(address);
    const parsed = parseCommand(address.kind, payload);
    const command = { ...parsed, id: parsed.id ?? randomUUID() };
    const memory = this.#memories.get(device) ?? new DuplicateFilter(this.context.clock);
    this.#memories.set(device, memory);

    const known = memory.recall(command);
    if (known === 'pending') return undefined;
    if (known !== 'new') return { ...known, repeated: true };
    const result = await device.submit(command);
    memory.finish(command.id, result);
    this.emit('result', address, result);
    return result;
  }

  #device(address: Address): AnyDevice {
    const device = findDevice(this.context, address);
    if (device) return device;
    const names = allDevices(this.context)
      .flatMap((it) => (it.address.kind === address.kind ? it.address.name : []))
      .join(', ');
    const message = `This bridge has no ${KIND_NAMES[address.kind]} of that name. It has: ${names || 'none'}.`;
    throw new NtagError('BAD_REQUEST', message);
  }

  #answer(address: Address, result: Result, request: IPublishPacket['properties']): void {
    const { topics, log } = this.context;
    const triesLeft = findDevice(this.context, address) ? Infinity : TRIES_ON_A_SENDERS_TOPIC;
    this.#answers.add({ topic: topics.device(address, 'result'), result, triesLeft });
    log.debug(
      { [address.kind]: address.name, op: result.op, error: result.error?.code },
      'Answered a command.',
    );

    const { responseTopic, correlationData } = request ?? {};
    if (responseTopic === undefined) return;
    if (topics.isReply(responseTopic)) {
      this.#answers.add({
        topic: responseTopic,
        result,
        triesLeft: TRIES_ON_A_SENDERS_TOPIC,
        properties: correlationData && { correlationData },
      });
    } else {
      log.warn(
        {},
        `A response topic is ignored. It must be under ${topics.base}/reply/, with at most ${MAX_REPLY_TOPIC_BYTES} bytes.`,
      );
    }
  }
}
