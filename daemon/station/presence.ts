import { toHex } from '../base/bytes.js';
import { pause, type Clock } from '../base/clock.js';
import type { Card, Reader } from '../readers/reader.js';
import { Visit } from './visit.js';

/** How often a resting tag is looked for, in ms. Selecting a tag does not step its counter. */
export const POLL_INTERVAL = 60;
/** A tag that has lain this long may lie for days, and is looked for less often to save processor time. */
const SETTLED_AFTER = 10_000;
const SETTLED_POLL_INTERVAL = 190;
/** One miss may be a wobble at the edge of the field. */
const MISSES_TO_LEAVE = 3;
/** How often a tag that keeps dropping out is read before its tap is reported without content. */
const READS = 3;

export interface PresenceListener {
  /** Reads the selected tag. False if it was lost meanwhile, and is worth another try. */
  read(visit: Visit): Promise<boolean>;
  arrived(visit: Visit): void;
  left(visit: Visit, reason?: 'reader-offline'): void;
}

/** Which tags are in the field: one arrival and one leaving for each tap. */
export class Presence {
  /** Oldest first. It is replaced, never changed, so it can be kept as a record of one moment. */
  visits: readonly Visit[] = [];
  #lastPoll = 0;

  constructor(
    private readonly reader: Reader,
    private readonly clock: Clock,
    private readonly listener: PresenceListener,
  ) {}

  /** The cards that lie on a reader that has just come online. */
  async findResting(): Promise<Card[]> {
    const first = await this.reader.look();
    const second = first && (await this.reader.look());
    if (!first) return [];
    return second && toHex(second.uid) !== toHex(first.uid) ? [first, second] : [first];
  }

  untilNextPoll(): number {
    const settled = this.visits.every(
      ({ misses, since }) => !misses && this.#lastPoll - since > SETTLED_AFTER,
    );
    return this.#lastPoll + (settled ? SETTLED_POLL_INTERVAL : POLL_INTERVAL) - this.clock.elapsed();
  }

  async poll(): Promise<void> {
    const card = await this.reader.look();
    if (card && !this.#visitOf(card)) return this.admitBesideOthers(card);
    for (const visit of this.visits) {
      if ((card && this.#visitOf(card) === visit) || (await this.select(visit)))
        visit.seen(this.clock.elapsed());
      else if (visit.misses >= MISSES_TO_LEAVE) this.#leave(visit);
    }
    this.#lastPoll = this.clock.elapsed();
  }

  /** A failure counts as a miss, which keeps commands off the tag until a poll has seen it again. */
  async select(visit: Visit): Promise<boolean> {
    if (await this.reader.select(visit.card.uid)) return true;
    visit.misses++;
    return false;
  }

  /** With this tag selected: whether it is alone. A newcomer arrives as usual; the tag stays selected if alone. */
  async isAlone(visit: Visit): Promise<boolean> {
    const card = await this.reader.look();
    if (card && this.#visitOf(card) === visit) return true;
    if (card && !this.#visitOf(card)) await this.admitBesideOthers(card);
    else visit.misses++;
    return false;
  }

  /** When one tag is swapped for another, the first must leave before the second arrives. */
  async admitBesideOthers(card: Card): Promise<void> {
    try {
      for (const visit of this.visits) {
        visit.misses = 0;
        while (visit.misses < MISSES_TO_LEAVE && !(await this.select(visit)));
        if (visit.misses < MISSES_TO_LEAVE) visit.seen(this.clock.elapsed());
        else this.#leave(visit);
      }
    } finally {
      // A tap that the reader has seen is reported, even if the reader is lost first.
      await this.admit(card, { selected: false });
    }
  }

  async admit(card: Card, { selected = true, resting = false } = {}): Promise<void> {
    const visit = new Visit(card, this.clock.elapsed(), resting);
    this.visits = [...this.visits, visit];
    let next: Card | undefined;
    try {
      if (!selected) await this.reader.select(card.uid);
      // A tag that is still on its way in often drops out once.
      for (let reads = 1; !(await this.listener.read(visit)) && reads < READS; reads++) {
        const found = await this.#awaitReturn(visit);
        if (found === visit.card) continue;
        next = found;
        break;
      }
    } finally {
      this.listener.arrived(visit);
    }
    // A read that was slow, or cut off, must not put off the look for the next tag as well.
    this.#lastPoll = visit.since;
    if (next) await this.admitBesideOthers(next);
    else if (visit.misses >= MISSES_TO_LEAVE) this.#leave(visit);
    else visit.seen(this.clock.elapsed());
  }

  dropAll(): void {
    for (const visit of this.visits) this.#leave(visit, 'reader-offline');
  }

  /** Gives the visit's own card once it is selected again, or a newcomer, whose tap could be over by then. */
  async #awaitReturn(visit: Visit): Promise<Card | undefined> {
    for (visit.misses = 0; visit.misses < MISSES_TO_LEAVE;) {
      const card = await this.reader.look();
      const known = card && this.#visitOf(card);
      if (known === visit) return visit.card;
      if (card && !known) return card;
      await pause(this.clock, POLL_INTERVAL);
      if (await this.select(visit)) return visit.card;
    }
    return undefined;
  }

  #visitOf(card: Card): Visit | undefined {
    const uid = toHex(card.uid);
    return this.visits.find((visit) => visit.uid === uid);
  }

  #leave(visit: Visit, reason?: 'reader-offline'): void {
    this.visits = this.visits.filter((other) => other !== visit);
    this.listener.left(visit, reason);
  }
}
