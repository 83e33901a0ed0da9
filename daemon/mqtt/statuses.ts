import type { BridgeStatus } from '../api/status.js';
import type { Address, DeviceAddress } from '../api/topics.js';
import { pause } from '../base/clock.js';
import { explainUnheard } from '../client/connection.js';
import { allDevices, allEndpoints, type BridgeContext, findDevice } from './context.js';
import type { BrokerSession } from './broker-session.js';

/** A flood of bad commands must not become a flood of statuses. */
const REFRESH_MS = 1000;
const ECHO_MS = 2000;

type Identity = Omit<BridgeStatus, 'state'>;
type Health = Pick<BridgeStatus, 'badCommands' | 'droppedEvents' | 'storageError'>;

/** Keeps the retained statuses of a bridge and its devices true. */
export class Statuses {
  #session: BrokerSession | undefined;
  #cancelRefresh: (() => void) | undefined;

  constructor(
    private readonly context: BridgeContext,
    private readonly identity: Identity,
    private readonly health: () => Health,
  ) {
    for (const { address, device } of allEndpoints(context)) {
      device.on('status', (status) => this.#publishDevice(address, status));
    }
  }

  get will(): { topic: string; payload: string } {
    return { topic: this.#topic, payload: JSON.stringify({ state: 'offline', ...this.identity }) };
  }

  get #topic(): string {
    return this.context.topics.bridgeStatus(this.context.bridge);
  }

  attach(session: BrokerSession): void {
    this.#session = session;
    this.announce();
    void this.#expectEcho(session);
  }

  /** The devices go first, so that nobody who sees the bridge online reads a status from its last run. */
  announce(): void {
    for (const { address, device } of allEndpoints(this.context)) this.#publishDevice(address, device.status);
    this.#publishBridge();
  }

  /** Call when the bridge's health has changed. */
  refresh(): void {
    if (!this.#session) return;
    this.#cancelRefresh ??= this.context.clock.after(REFRESH_MS, () => {
      this.#cancelRefresh = undefined;
      this.#publishBridge();
    });
  }

  /**
   * Clears the status of each device that the broker remembers and the config no longer has. On the way it finds
   * out whether the broker gives retained messages to a wildcard.
   */
  async clearDropped(session: BrokerSession, clearMore: (address: DeviceAddress) => void): Promise<void> {
    const { topics, bridge, log } = this.context;
    let retained = 0;
    await session.subscribe(topics.everyDevice(bridge, 'status'), ({ topic, retain }) => {
      const address = retain ? topics.parseDevice(topic)?.address : undefined;
      if (address) retained++;
      if (!address || findDevice(this.context, address)) return;
      log.info({ [address.kind]: address.name }, 'Removing a device that is no longer in the config.');
      // The status goes last: while it is there, an interrupted removal is tried again.
      clearMore(address);
      void session.retain(topic, '');
    });
    await session.roundTrip();
    const [first] = allDevices(this.context);
    if (retained > 0 || !first) return;
    const topic = topics.device(first.address, 'status');
    await session.subscribe(topic);
    await session.unsubscribe(topic);
    session.needsExactFilters = retained > 0;
  }

  /** Publishes what the last will would have, and nothing after it. */
  async signOff(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    this.#cancelRefresh?.();
    await session?.publish(this.#topic, this.will.payload, { retain: true });
  }

  /** Many brokers drop a denied message without a word, so only our own status coming back shows that it was taken. */
  async #expectEcho(session: BrokerSession): Promise<void> {
    const settled = new AbortController();
    session.listen(this.#topic, ({ retain }) => retain || settled.abort());
    void session.ended.then(() => settled.abort());
    await session.roundTrip();
    await pause(this.context.clock, ECHO_MS, settled.signal);
    if (!settled.signal.aborted) this.context.log.error({}, explainUnheard(this.#topic));
  }

  #publishDevice(address: Address, status: object): void {
    void this.#session?.retain(this.context.topics.device(address, 'status'), status);
  }

  #publishBridge(): void {
    void this.#session?.retain(this.#topic, { state: 'online', ...this.identity, ...this.health() });
  }
}
