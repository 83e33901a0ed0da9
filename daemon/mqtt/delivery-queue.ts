import type { BrokerSession } from './broker-session.js';

export interface QueueLimits {
  /** Beyond this many items, the oldest are dropped. */
  size: number;
  /** How many may be in flight at once. */
  window: number;
}

export interface Publisher<Item> {
  /** Resolves with false if the session ended first. The item is then sent again on the next. */
  send(session: BrokerSession, item: Item): Promise<boolean>;
  /** The item has left the queue: delivered, or dropped to make room. */
  done?(item: Item, delivered: boolean): void;
}

/** Delivers items in order, each at least once, over however many sessions that takes. */
export class DeliveryQueue<Item> {
  readonly #items = new Set<Item>();
  #session: BrokerSession | undefined;
  /** What this session has yet to send, and how much of what it sent is unanswered. */
  #unsent = new Set<Item>();
  #inFlight = 0;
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
    this.#inFlight = 0;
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
      if (this.#inFlight >= this.limits.window) return;
      this.#unsent.delete(item);
      this.#inFlight++;
      void this.publisher.send(session, item).then((delivered) => {
        if (!delivered) return;
        if (session === this.#session) this.#inFlight--;
        this.#finish(item, true);
        this.#sendMore();
      });
    }
  }

  #finish(item: Item, delivered: boolean): void {
    this.#unsent.delete(item);
    if (this.#items.delete(item)) this.publisher.done?.(item, delivered);
    if (this.size === 0) this.#onEmpty?.();
  }
}
