// How one bridge follows another's list. The list is retained on the broker in numbered pages, so a follower
// only ever reads, and catches up after an outage even while the other bridge is away.
import { randomUUID } from 'node:crypto';
import type { Device } from '../api/device.js';
import type { TagsCommand, TagsEvent, TagsStatus } from '../api/tags.js';
import type { Topics } from '../api/topics.js';
import { pause, type Clock } from '../base/clock.js';
import { fieldsOf, isObject } from '../base/json.js';
import type { BrokerSession } from './broker-session.js';

const FORMAT = 1;
/** The mean size that a page may grow to, well under the 128 KiB that AWS IoT takes. */
const PAGE_BYTES = 48 * 1024;
const MAX_PAGES = 16_384;
/** Between pages, so that a long list holds up no tap. */
const PAGE_PAUSE_MS = 5;
/** Changes that come this close together go out together. While they keep coming, pages are this far apart too. */
const GATHER_MS = 50;

/** When a page was published, by the list's revision and by its bridge's clock. */
interface Age {
  revision: number;
  time: number;
}

export interface CopiedList extends Device<TagsStatus, TagsEvent, TagsCommand> {
  readonly entries: ReadonlyMap<string, object>;
  readonly isWhole: boolean;
  /** An undefined entry is a removal. */
  follow(entries: ReadonlyMap<string, unknown>, revision: number): void;
  /** The newest page at the last time that the copy was complete. It outlasts a restart. */
  completeAt: Age | undefined;
}

/** Which page holds a UID: its FNV-1a hash, modulo the number of pages. */
function pageOf(uid: string, pages: number): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < uid.length; index++) hash = Math.imul(hash ^ uid.charCodeAt(index), 0x01000193);
  return (hash >>> 8) % pages;
}

function paginate(uids: Iterable<string>, count: number): Set<string>[] {
  const pages = Array.from({ length: count }, () => new Set<string>());
  for (const uid of uids) pages[pageOf(uid, count)]?.add(uid);
  return pages;
}

/** Keeps the pages of this bridge's list current. */
export class ListPublisher {
  #session: BrokerSession | undefined;
  /** Names one division into pages, so that a follower can ignore pages that are left from another. */
  #edition = '';
  #pages: Set<string>[] = [];
  readonly #stale = new Set<number>();
  #lastChange = -Infinity;
  #working: Promise<void> | undefined;

  constructor(
    private readonly list: CopiedList,
    private readonly context: { bridge: string; topics: Topics; clock: Clock },
  ) {
    list.on('event', ({ event, uid }) => {
      if (!this.#session?.open) return;
      const page = pageOf(uid, this.#pages.length);
      this.#pages[page]?.[event === 'set' ? 'add' : 'delete'](uid);
      this.#stale.add(page);
      this.#lastChange = context.clock.elapsed();
      this.#working ??= this.#publishStale(GATHER_MS);
    });
  }

  attach(session: BrokerSession): void {
    if (!this.list.isWhole) return;
    this.#session = session;
    this.#divide(1);
    // A longer list of an earlier run has left pages behind, and the first of them says how many.
    const count = this.#pages.length;
    void session.subscribe(this.#topic(count), ({ payload }) => {
      const { edition, pages } = fieldsOf(payload.toString());
      if (edition === this.#edition || typeof pages !== 'number') return;
      for (let page = this.#pages.length; page < Math.min(pages, MAX_PAGES); page++)
        void session.retain(this.#topic(page), '');
    });
    this.#working ??= this.#publishStale(0);
  }

  /** Resolves when the broker has every change, or is away. */
  async flushed(): Promise<void> {
    await this.#working;
  }

  get #pageBytes(): number {
    return Math.min(PAGE_BYTES, (this.#session?.maxPayload ?? Infinity) / 4);
  }

  /** Starts a new edition. Page 0 goes first, since it tells followers of the others. */
  #divide(atLeast: number): void {
    let [count, bytes] = [atLeast, 0];
    for (const [uid, entry] of this.list.entries) bytes += uid.length + JSON.stringify(entry).length;
    while (bytes / count > this.#pageBytes && count < MAX_PAGES) count *= 2;
    [this.#edition, this.#pages] = [randomUUID(), paginate(this.list.entries.keys(), count)];
    this.#stale.clear();
    for (const page of this.#pages.keys()) this.#stale.add(page);
  }

  async #publishStale(afterMs: number): Promise<void> {
    const { clock } = this.context;
    await pause(clock, afterMs);
    // A set's iterator also visits what is added meanwhile.
    for (const page of this.#stale) {
      if (!this.#session?.open) break;
      this.#stale.delete(page);
      const pages = this.#pages.length;
      const tags = Object.fromEntries(
        [...(this.#pages[page] ?? [])].map((uid) => [uid, this.list.entries.get(uid)]),
      );
      const { revision } = this.list.status;
      const payload = JSON.stringify({
        format: FORMAT,
        edition: this.#edition,
        pages,
        revision,
        time: clock.now(),
        tags,
      });
      const isOvergrown = payload.length > 2 * this.#pageBytes && Object.keys(tags).length > 1;
      if (isOvergrown && pages < MAX_PAGES) this.#divide(pages * 2);
      else await this.#session.publish(this.#topic(page), payload, { retain: true });
      await pause(clock, clock.elapsed() - this.#lastChange < GATHER_MS ? GATHER_MS : PAGE_PAUSE_MS);
    }
    this.#working = undefined;
  }

  #topic(page: number): string {
    return this.context.topics.tagListCopy(this.context.bridge, page);
  }
}

/** Makes a list follow the pages of the bridge `from`, for as long as the session lasts. */
export function followList(list: CopiedList, from: string, topics: Topics, session: BrokerSession): void {
  let current: { edition: unknown; pages: Set<string>[]; heard: Set<number>; newest?: Age } | undefined;
  let subscribed = 0;
  const known = list.completeAt;

  const take = (page: number, payload: Buffer, wasStored: boolean) => {
    const { format, edition, pages, revision, time, tags } = fieldsOf(payload.toString());
    if (format !== FORMAT || !isCount(pages) || !isObject(tags)) return;
    if (typeof revision !== 'number' || typeof time !== 'number') return;
    if (page === 0 && edition !== current?.edition) {
      current = { edition, pages: paginate(list.entries.keys(), pages), heard: new Set() };
      subscribeUpTo(pages);
    }
    const held = current?.pages[page];
    if (!current || !held || edition !== current.edition) return;
    current.heard.add(page);
    // A broker that lost power may come back with older pages, which could revive a revoked key. A lower
    // revision alone may be a list that was restored from a backup, and an earlier time a clock that was set.
    const entries = new Map<string, unknown>();
    if (!(wasStored && known && revision < known.revision && time < known.time)) {
      for (const uid of held) entries.set(uid, undefined);
      for (const [uid, entry] of Object.entries(tags)) entries.set(uid, entry);
      current.pages[page] = new Set(Object.keys(tags));
      if (revision >= (current.newest?.revision ?? 0)) current.newest = { revision, time };
    }
    list.follow(entries, (current.newest ?? known)?.revision ?? revision);
    if (current.newest && current.heard.size === pages) list.completeAt = current.newest;
  };
  // Each topic by its name, since RabbitMQ and AWS IoT give retained messages to no wildcard.
  const subscribeUpTo = (count: number) => {
    while (subscribed < count) {
      const page = subscribed++;
      void session.subscribe(topics.tagListCopy(from, page), ({ payload, retain }) =>
        take(page, payload, retain),
      );
    }
  };
  subscribeUpTo(1);
}

const isCount = (pages: unknown): pages is number =>
  Number.isInteger(pages) && Number(pages) >= 1 && Number(pages) <= MAX_PAGES;
