import type { Session } from './session.js';

/** Messages on their way at once. Mosquitto takes 20 from an MQTT 5 client. */
const WINDOW = 8;

export interface Courier<Item> {
  /** Resolves with true once the broker has the item. */
  send(session: Session, item: Item): Promise<boolean>;
  /** The item has left the queue: delivered, or dropped to make room. */
  done?(item: Item, delivered: boolean): void;
}

/** Delivers items in order, each at least once, over however many sessions that takes. */
export class DeliveryQueue<Item> {
  readonly #items = new Set<Item>();
  #session: Session | undefined;
  #sent = new Set<Item>();
  #onEmpty: (() => void) | undefined;

  constructor(
    private readonly limit: number,
    private readonly courier: Courier<Item>,
  ) {}

  get size(): number {
    return this.#items.size;
  }

  /** The session that an item added now would go out on. */
  get session(): Session | undefined {
    return this.#session?.open ? this.#session : undefined;
  }

  add(item: Item): void {
    this.#items.add(item);
    for (const oldest of this.#items) {
      if (this.#items.size <= this.limit) break;
      this.#finish(oldest, false);
    }
    this.#sendMore();
  }

  attach(session: Session): void {
    this.#session = session;
    this.#sent = new Set();
    this.#sendMore();
  }

  /** Resolves when all is delivered, or there is no session to deliver it on. */
  async flushed(): Promise<void> {
    const { session } = this;
    if (!session || this.size === 0) return;
    await Promise.race([session.ended, new Promise<void>((resolve) => (this.#onEmpty = resolve))]);
  }

  #sendMore(): void {
    const [session, sent] = [this.session, this.#sent];
    if (!session) return;
    for (const item of this.#items) {
      if (sent.size >= WINDOW) return;
      if (sent.has(item)) continue;
      sent.add(item);
      void this.courier.send(session, item).then((delivered) => {
        if (!delivered) return;
        sent.delete(item);
        this.#finish(item, true);
        this.#sendMore();
      });
    }
  }

  #finish(item: Item, delivered: boolean): void {
    if (this.#items.delete(item)) this.courier.done?.(item, delivered);
    if (this.size === 0) this.#onEmpty?.();
  }
}
