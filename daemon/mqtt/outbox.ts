import { EventEmitter } from 'node:events';
import { type Address, tagListOf } from '../api/topics.js';
import type { DeviceEvent, EventFiles, NumberedEvent } from '../store/event-files.js';
import type { BridgeContext } from './context.js';
import { DeliveryQueue } from './delivery-queue.js';
import { shortEvent } from './payloads.js';
import type { BrokerSession } from './broker-session.js';

/** An event is written to disk if its PUBACK takes longer than this, so a normal tap never touches the disk. */
const SAVE_AFTER_MS = 250;
/** An event that has queued behind others for longer is marked `delayed`. */
const FRESH_MS = 1000;
/** Small, because an event is judged fresh or not when it is sent. */
const MAX_IN_FLIGHT = 8;

interface Entry extends NumberedEvent {
  /** The session that was open when it happened, and the moment. On any other session it is delayed. */
  origin?: { session: BrokerSession; at: number };
  cancelSave?: () => void;
}

/** Every event passes through here, and stays until the broker has acknowledged it. */
export class Outbox extends EventEmitter<{ dropped: [] }> {
  dropped = 0;
  readonly #queue: DeliveryQueue<Entry>;
  readonly #unsaved = new Set<Entry>();
  #nextNumber: number;
  #warnedFull = false;

  constructor(
    private readonly context: BridgeContext,
    private readonly files: EventFiles,
    maxEvents: number,
  ) {
    super();
    // Numbers start from the time, so that they overwrite no file that could not be read.
    this.#nextNumber = context.clock.now();
    this.#queue = new DeliveryQueue(
      { size: maxEvents, window: MAX_IN_FLIGHT },
      {
        send: (session, entry) => this.#send(session, entry),
        done: (entry, delivered) => this.#forget(entry, delivered),
      },
    );
  }

  get size(): number {
    return this.#queue.size;
  }

  /** Queues the events that an earlier run left on disk. */
  async load(): Promise<void> {
    for (const entry of await this.files.load()) {
      this.#nextNumber = Math.max(this.#nextNumber, entry.number + 1);
      this.#queue.add(entry);
    }
  }

  add(event: DeviceEvent): void {
    const { clock } = this.context;
    const { session } = this.#queue;
    const entry: Entry = {
      number: this.#nextNumber++,
      event,
      origin: session && { session, at: clock.elapsed() },
    };
    this.#queue.add(entry);
    this.#unsaved.add(entry);
    if (session) entry.cancelSave = clock.after(SAVE_AFTER_MS, () => this.#save(entry));
    else this.#saveAll();
  }

  attach(session: BrokerSession): void {
    if (this.size > 0) this.context.log.info({ events: this.size }, 'Delivering the events that waited.');
    this.#warnedFull = false;
    this.#queue.attach(session);
  }

  flushed(): Promise<void> {
    return this.#queue.flushed();
  }

  /** Leaves what is undelivered on disk. */
  async close(): Promise<void> {
    this.#saveAll();
    await this.files.settled();
  }

  #send(session: BrokerSession, { event, origin }: Entry): Promise<boolean> {
    const { bridge, topics, clock } = this.context;
    const fresh = origin?.session === session && clock.elapsed() - origin.at < FRESH_MS;
    const sent = fresh ? event : { ...event, delayed: true };
    const topic = topics.device(sourceOf(bridge, event), 'event');
    return session.publish(topic, JSON.stringify(sent), { shorten: () => shortEvent(sent) });
  }

  #saveAll(): void {
    for (const entry of this.#unsaved) this.#save(entry);
  }

  #save(entry: Entry): void {
    entry.cancelSave?.();
    this.#unsaved.delete(entry);
    this.files.save(entry);
  }

  #forget(entry: Entry, delivered: boolean): void {
    entry.cancelSave?.();
    this.#unsaved.delete(entry);
    this.files.remove(entry.number);
    if (delivered) return;
    if (!this.#warnedFull) this.context.log.warn({}, 'The outbox is full, so its oldest events are dropped.');
    this.#warnedFull = true;
    this.dropped++;
    this.emit('dropped');
  }
}

function sourceOf(bridge: string, event: DeviceEvent): Address {
  if ('reader' in event) return { bridge, kind: 'reader', name: event.reader };
  return 'detector' in event ? { bridge, kind: 'field', name: event.detector } : tagListOf(bridge);
}
