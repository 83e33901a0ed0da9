import type { BrokerSession } from './broker-session.js';

/** An MQTT 3.1.1 broker does not tell its size limit: it hangs up, and would do so for ever. */
const HANG_UPS_TO_SHRINK = 3;
const SAFE_BYTES = 700;

export interface QueueLimits {
  /** Beyond this many items, the oldest are dropped. */
  size: number;
  /** How many may be on their way at once. */
  window: number;
}

export interface Publisher<Item> {
  /** Resolves with true once the broker has the item. A message longer than `maxBytes` must be cut down. */
  send(session: BrokerSession, item: Item, maxBytes: number): Promise<boolean>;
  /** Asked each time that a session ends with the item on its way. By default it is sent again. */
  givesUp?(item: Item): boolean;
  /** The item has left the queue: delivered, given up, or dropped to make room. */
  done?(item: Item, delivered: boolean): void;
}

/** Delivers items in order, each at least once, over however many sessions that takes. */
export class DeliveryQueue<Item> {
  readonly #items = new Set<Item>();
  #session: BrokerSession | undefined;
  /** What this session has yet to send, and how much of what it sent is unanswered. */
  #unsent = new Set<Item>();
  #onTheWay = 0;
  /** The oldest item, and how many sessions have ended while it was on its way. */
  #stuck: { item: Item; hangUps: number } | undefined;
  #onEmpty: (() => void) | undefined;

  constructor(
    private readonly limits: QueueLimits,
    private readonly publisher: Publisher<Item>,
  ) {}

  get size(): number {
    return this.#items.size;
  }

  /** The session that an item added now would go out on. */
  get session(): BrokerSession | undefined {
    return this.#session?.open ? this.#session : undefined;
  }

  add(item: Item): void {
    this.#items.add(item);
    this.#unsent.add(item);
    for (const oldest of this.#items) {
      if (this.#items.size <= this.limits.size) break;
      this.#finish(oldest, false);
    }
    this.#sendMore();
  }

  attach(session: BrokerSession): void {
    this.#session = session;
    this.#unsent = new Set(this.#items);
    this.#onTheWay = 0;
    this.#sendMore();
  }

  /** Resolves when all is delivered, or there is no session to deliver it on. */
  async flushed(): Promise<void> {
    const { session } = this;
    if (!session || this.size === 0) return;
    await Promise.race([session.ended, new Promise<void>((resolve) => (this.#onEmpty = resolve))]);
  }

  #sendMore(): void {
    const { session } = this;
    if (!session) return;
    for (const item of this.#unsent) {
      if (this.#onTheWay >= this.limits.window) return;
      this.#unsent.delete(item);
      this.#onTheWay++;
      const isSuspect = (this.#stuck?.hangUps ?? 0) >= HANG_UPS_TO_SHRINK;
      void this.publisher
        .send(session, item, isSuspect ? SAFE_BYTES : session.maxPayload)
        .then((delivered) => {
          if (!delivered) {
            if (this.publisher.givesUp?.(item)) this.#finish(item, false);
            else this.#noteHangUp(item);
            return;
          }
          if (session === this.#session) this.#onTheWay--;
          this.#finish(item, true);
          this.#sendMore();
        });
    }
  }

  #noteHangUp(item: Item): void {
    const [oldest] = this.#items;
    if (item === oldest) this.#stuck = { item, hangUps: (this.#stuck?.hangUps ?? 0) + 1 };
  }

  #finish(item: Item, delivered: boolean): void {
    if (item === this.#stuck?.item) this.#stuck = undefined;
    this.#unsent.delete(item);
    if (this.#items.delete(item)) this.publisher.done?.(item, delivered);
    if (this.size === 0) this.#onEmpty?.();
  }
}
