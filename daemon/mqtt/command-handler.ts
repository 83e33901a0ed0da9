import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { KIND_NAMES } from '../client/directory.js';
import { NtagError } from '../base/errors.js';
import { traitsOf } from '../api/ops.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import { type Address, MAX_REPLY_TOPIC_BYTES, tagListOf } from '../api/topics.js';
import { parseCommand } from '../api/validate.js';
import { CommandIdFile } from '../store/command-ids.js';
import type { DataDirectory } from '../store/data-directory.js';
import type { BrokerSession, Message } from './broker-session.js';
import { allDevices, type AnyDevice, type BridgeContext, findDevice } from './context.js';
import { DeliveryQueue } from './delivery-queue.js';
import { DuplicateFilter, type IdentifiedCommand } from './duplicate-filter.js';
import { idAndOpOf, shortResult } from './payloads.js';
import { type RetainCheck, RetainedCommands } from './retained-commands.js';

/**
 * In a flood, the broker's acknowledgements come behind the commands, so results cannot wait for them. One that
 * is dropped on its way still arrives; it only could not be sent again.
 */
const RESULT_LIMITS = { size: 10_000, window: 50_000 };

interface Answer {
  topic: string;
  result: Result;
  properties?: { correlationData: Buffer };
}

interface HandlerEvents {
  /** A command has run on its device. */
  result: [Address, Result, IdentifiedCommand];
  /** A command was refused before it reached one. */
  refused: [];
}

/** Takes commands from their topics to the devices, in order, and gives each exactly one result. */
export class CommandHandler extends EventEmitter<HandlerEvents> {
  /** Commands that never reached a device. */
  refused = 0;
  /** The daemon is stopping. A command that this cuts short of a tag may come again under the same id. */
  stopping = false;
  readonly #idFile: CommandIdFile;
  readonly #ids: DuplicateFilter;
  readonly #afterBrokerCheck = inOrder();
  readonly #afterDisk = inOrder();
  readonly #running = new Set<Promise<void>>();
  readonly #answers = new DeliveryQueue<Answer>(RESULT_LIMITS, {
    send: (session, { topic, result, properties }) =>
      session.publish(topic, JSON.stringify(result), { properties, shorten: () => shortResult(result) }),
  });

  constructor(
    private readonly context: BridgeContext,
    private readonly directory: DataDirectory,
  ) {
    super();
    this.#idFile = new CommandIdFile(directory);
    this.#ids = new DuplicateFilter(context.clock, this.#idFile);
  }

  /** Takes up the ids of earlier runs. */
  load(): Promise<void> {
    return this.#ids.load();
  }

  async attach(session: BrokerSession): Promise<void> {
    const { topics, bridge, devices, log } = this.context;
    const list = tagListOf(bridge);
    const commands = new RetainedCommands(session, log);
    const receive = (address: Address | undefined, message: Message, check: RetainCheck) => {
      if (!address) return;
      const running = this.#handle(address, message, check).finally(() => this.#running.delete(running));
      this.#running.add(running);
    };
    const subscribed = Promise.all([
      commands.subscribe(topics.everyDevice(bridge, 'command'), (message, check) =>
        receive(topics.parseDevice(message.topic)?.address, message, check),
      ),
      devices.tags &&
        commands.subscribe(topics.device(list, 'command'), (message, check) => receive(list, message, check)),
    ]);
    // After the subscriptions, so that whoever gets a result that has waited can send the next command.
    this.#answers.attach(session);
    await subscribed;
  }

  /** Call once the devices have stopped. */
  async flushed(): Promise<void> {
    await Promise.all(this.#running);
    await this.#answers.flushed();
  }

  close(): Promise<void> {
    return this.#idFile.close();
  }

  async #handle(address: Address, message: Message, check: RetainCheck): Promise<void> {
    let result: Result | undefined;
    try {
      result = await this.#run(address, message.payload, check);
    } catch (error) {
      result = failure(idAndOpOf(message.payload), error);
      this.refused++;
      this.emit('refused');
    }
    if (result) this.#answer(address, result, message.properties);
  }

  /** Undefined for a repeat of a command whose result is still to come. */
  async #run(address: Address, payload: Buffer, check: RetainCheck): Promise<Result | undefined> {
    const device = this.#device(address);
    const parsed = parseCommand(address.kind, payload);
    const command = { ...parsed, id: parsed.id ?? randomUUID() };
    const key = `${address.kind}/${address.name ?? ''}/${command.id}`;
    // A mere question does not wait for the check, which still keeps it from running a second time.
    const mustWait = check.isSuspect || !isQuestion(parsed);
    const objection = await this.#afterBrokerCheck(mustWait ? check.objection : Promise.resolve(undefined));

    const known = this.#ids.recall(key, command);
    if (known === 'waiting') return undefined;
    const { result: first, resumeOn } = known;
    if (first && (resumeOn === undefined || objection)) return { ...first, repeated: true };
    if (objection) throw objection;

    const isRecorded = await this.#afterDisk(this.#ids.begin(key, command, resumeOn));
    // A command without an id could not be known again in any case.
    if (!isRecorded && parsed.id !== undefined) {
      await this.#ids.withdraw(key);
      const why = 'The command was not run, since its id must be on disk first so that it never runs twice.';
      throw new NtagError('INTERNAL', `${why} ${this.directory.error ?? ''}`.trim());
    }
    const result = await device.submit({ ...command, ...(resumeOn !== undefined && { uid: resumeOn }) });
    await (this.stopping && !result.ok && result.uid === undefined
      ? this.#ids.withdraw(key)
      : this.#ids.finish(key, result));
    this.emit('result', address, result, command);
    return result;
  }

  #device(address: Address): AnyDevice {
    const device = findDevice(this.context, address);
    if (device) return device;
    const names = allDevices(this.context).flatMap((it) =>
      it.address.kind === address.kind ? it.address.name : [],
    );
    const message = `This bridge has no ${KIND_NAMES[address.kind]} of that name. It has: ${names.join(', ') || 'none'}.`;
    throw new NtagError('BAD_REQUEST', message);
  }

  #answer(address: Address, result: Result, request: Message['properties']): void {
    const { topics, log } = this.context;
    this.#answers.add({ topic: topics.device(address, 'result'), result });
    log.debug(
      { [address.kind]: address.name, op: result.op, error: result.error?.code },
      'Answered a command.',
    );

    const { responseTopic, correlationData } = request ?? {};
    if (responseTopic === undefined) return;
    if (topics.isReply(responseTopic)) {
      this.#answers.add({ topic: responseTopic, result, properties: correlationData && { correlationData } });
    } else {
      log.warn(
        {},
        `A response topic is ignored. It must be under ${topics.base}/reply/, with at most ${MAX_REPLY_TOPIC_BYTES} bytes.`,
      );
    }
  }
}

/** It changes nothing, claims no tap and sends no password. */
function isQuestion(command: { op: string }): boolean {
  const { op } = command;
  return (
    traitsOf(op)?.effect === 'reads' &&
    !['identify', 'diagnose'].includes(op) &&
    !['steps', 'key', 'password'].some((field) => field in command)
  );
}

/** Gives a function that passes on the values of promises in the order in which it was called. They must not reject. */
function inOrder(): <Value>(promise: Promise<Value>) => Promise<Value> {
  let last: Promise<unknown> = Promise.resolve();
  return (promise) => {
    const turn = last.then(() => promise);
    last = turn;
    return turn;
  };
}
