import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { changesTag } from '../api/ops.js';
import { NtagError } from '../base/errors.js';
import { timestamp } from '../base/clock.js';
import type { DataDirectory } from '../store/data-directory.js';
import { EventFiles } from '../store/event-files.js';
import { joinBridgeIndex } from './bridge-index.js';
import { CommandHandler } from './command-handler.js';
import { type BrokerSettings, Reconnector } from './reconnector.js';
import { allDevices, allEndpoints, type BridgeContext } from './context.js';
import { HomeAssistant } from './home-assistant/home-assistant.js';
import type { HomeAssistantSettings } from './home-assistant/settings.js';
import { claimName } from './name-claim.js';
import { Outbox } from './outbox.js';
import type { BrokerSession } from './broker-session.js';
import { Statuses } from './statuses.js';

/** How long a stop waits for a slow broker. What is left of the outbox stays on disk. */
const FLUSH_MS = 2000;

export interface BridgeSettings {
  broker: BrokerSettings;
  directory: DataDirectory;
  maxEvents: number;
  keyNames: string[];
  homeAssistant: HomeAssistantSettings;
}

interface BridgeEvents {
  /** A new connection, on which the name is ours. Further parts publish and subscribe on it until it ends. */
  session: [BrokerSession];
  online: [];
  /** The bridge has left the broker, and must be stopped. */
  nameTaken: [NtagError];
}

/** Joins the devices and the list of named tags to their topics. */
export class Bridge extends EventEmitter<BridgeEvents> {
  readonly outbox: Outbox;
  readonly commands: CommandHandler;
  /** Apart from the taps, so that a large import neither delays them nor pushes them out. */
  readonly #listOutbox: Outbox;
  readonly #statuses: Statuses;
  readonly #homeAssistant: HomeAssistant;
  readonly #connection: Reconnector;
  readonly #run: { instance: string; started: string };
  #session: BrokerSession | undefined;
  #stopping = false;

  constructor(
    readonly context: BridgeContext,
    { broker, directory, maxEvents, keyNames, homeAssistant }: BridgeSettings,
  ) {
    super();
    const { version, devices, clock, log } = context;
    this.#run = { instance: randomBytes(7).toString('hex'), started: timestamp(clock) };
    this.outbox = new Outbox(context, new EventFiles(directory, log), maxEvents);
    this.commands = new CommandHandler(context, directory);
    for (const { device } of allDevices(context)) device.on('event', (event) => this.outbox.add(event));
    this.#listOutbox = new Outbox(context, new EventFiles(directory, log, 'outbox-tags'), maxEvents);
    devices.tags?.on('event', (event) => this.#listOutbox.add(event));
    this.#homeAssistant = new HomeAssistant(context, homeAssistant);
    this.commands.on('result', (address, result, command) => {
      if (address.kind === 'reader' && changesTag(command)) this.#homeAssistant.reportWrite(address, result);
    });

    const identity = {
      version,
      readers: devices.reader.map(({ name }) => name),
      fieldDetectors: devices.field.map(({ name }) => name),
      simulators: devices.sim.map(({ name }) => name),
      tagList: devices.tags && true,
      keys: keyNames,
      ...this.#run,
      ...this.#homeAssistant.announced,
    };
    this.#statuses = new Statuses(context, identity, () => ({
      badCommands: this.commands.refused,
      droppedEvents: this.outbox.dropped + this.#listOutbox.dropped,
      storageError: directory.error,
    }));
    const refresh = () => this.#statuses.refresh();
    this.commands.on('refused', refresh);
    this.outbox.on('dropped', refresh);
    this.#listOutbox.on('dropped', refresh);
    directory.on('change', refresh);

    // One client id for the whole run lets the broker drop a dead connection of ours. Every broker takes 23 characters.
    const login = { clientId: `ntag2mqtt${this.#run.instance}`, will: this.#statuses.will };
    this.#connection = new Reconnector(broker, login, clock, log);
    this.#connection.on('session', (session) => void this.#attach(session));
  }

  get connected(): boolean {
    return this.#session?.open ?? false;
  }

  /** Resolves after the first attempt to reach the broker, whatever came of it. Rejects if the name is taken. */
  async start(): Promise<void> {
    await this.commands.load();
    await this.outbox.load();
    await this.#listOutbox.load();
    await new Promise<void>((resolve, reject) => {
      this.once('online', resolve).once('nameTaken', reject);
      this.#connection.once('failed', resolve).start();
    });
    // Only now, so that the first taps are not delayed, and a second daemon never touches the hardware.
    for (const { device } of allEndpoints(this.context)) device.start();
  }

  /** Lets the devices finish, delivers their last results and events, and signs off. */
  async stop(alsoFlush?: () => Promise<void>): Promise<void> {
    const { devices, clock } = this.context;
    this.#stopping = this.commands.stopping = true;
    await Promise.all([...devices.reader, ...devices.field].map((device) => device.stop()));
    await Promise.all([...devices.sim, devices.tags].map(async (device) => device?.stop()));

    await new Promise<void>((resolve) => {
      const cancel = clock.after(FLUSH_MS, resolve);
      void Promise.all([
        this.commands.flushed(),
        this.outbox.flushed(),
        this.#listOutbox.flushed(),
        alsoFlush?.(),
      ])
        .then(cancel)
        .then(resolve);
    });
    void this.#statuses.signOff();
    await this.#connection.close();
    await this.commands.close();
    await this.outbox.close();
    await this.#listOutbox.close();
  }

  async #attach(session: BrokerSession): Promise<void> {
    const previous = await claimName(session, this.context, {
      ...this.#run,
      announce: () => this.#statuses.announce(),
      withdraw: () => this.#withdraw(),
    });
    if (!previous || !session.open || this.#stopping) return;
    this.#session = session;
    // The broker takes these in order, so whoever sees us online can already send a command.
    const subscribed = this.commands.attach(session);
    this.#statuses.attach(session);
    this.outbox.attach(session);
    this.#listOutbox.attach(session);
    this.emit('session', session);
    await Promise.all([
      subscribed,
      this.#homeAssistant.attach(session, previous),
      this.#statuses.clearDropped(session, (address) => this.#homeAssistant.remove(address, previous)),
    ]);
    if (session.needsExactFilters) await joinBridgeIndex(session, this.context);
    if (await session.roundTrip()) this.emit('online');
  }

  #withdraw(): void {
    void this.#connection.close();
    const message =
      `Another ntag2mqtt named "${this.context.bridge}" is online on this broker. ` +
      'Stop it, or give this one another --name.';
    this.emit('nameTaken', new NtagError('BAD_REQUEST', message));
  }
}
