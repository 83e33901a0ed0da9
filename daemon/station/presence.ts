import { toHex } from '../base/bytes.js';
import { pause, type Clock } from '../base/clock.js';
import type { Card, Reader } from '../readers/reader.js';
import { Tap } from './tap.js';

/** How often a resting tag is looked for. Selecting a tag does not step its counter. */
export const POLL_INTERVAL_MS = 60;
/** A tag that has lain this long may lie for days, and is looked for less often to save processor time. */
const SETTLED_AFTER_MS = 10_000;
const SETTLED_POLL_INTERVAL_MS = 190;
/** Once such a tag is missed, this makes up for the wait, so that two taps 400 ms apart are still told apart. */
const SETTLED_RECHECK_INTERVAL_MS = 45;
/** One miss may be a wobble at the edge of the field. */
const MISSES_TO_LEAVE = 3;
/** How often a tag that keeps dropping out is read before its tap is reported without content. */
const READS = 3;

export interface PresenceListener {
  /** Reads the selected tag. False if it was lost meanwhile, and is worth another try. */
  read(tap: Tap): Promise<boolean>;
  arrived(tap: Tap): void;
  left(tap: Tap, reason?: 'reader-offline'): void;
}

/** Which tags are in the field: one arrival and one leaving for each tap. */
export class Presence {
  /** Oldest first. It is replaced, never changed, so it can be kept as a record of one moment. */
  taps: readonly Tap[] = [];
  #lastPoll = 0;
  /** By UID, the cards that `findResting` found and that have yet to arrive. */
  #resting = new Map<string, Card>();
  /** The tap whose card the reader has selected, with nothing sent to it since. */
  #selected: Tap | undefined;

  constructor(
    private readonly reader: Reader,
    private readonly clock: Clock,
    private readonly listener: PresenceListener,
    /** How long a tag must be silent to have left. Without it, three misses in a row decide. */
    private readonly leaveAfterMs?: number,
  ) {}

  /** Looks for the cards that lie on a reader that has just come online. */
  async findResting(): Promise<void> {
    const first = await this.reader.look();
    const found = first ? [first, await this.reader.look()] : [];
    this.#resting = new Map(found.flatMap((card) => (card ? [[toHex(card.uid), card]] : [])));
  }

  /** While one is read, the other may be met and admitted, and has then left the map. */
  async admitResting(): Promise<void> {
    for (const card of this.#resting.values()) await this.admit(card, { selected: false });
  }

  msUntilNextPoll(): number {
    const settled = this.taps.every(({ since }) => this.#lastPoll - since > SETTLED_AFTER_MS);
    const missing = this.taps.some(({ misses }) => misses > 0);
    const settledMs = missing ? SETTLED_RECHECK_INTERVAL_MS : SETTLED_POLL_INTERVAL_MS;
    const intervalMs = Math.min(settled ? settledMs : POLL_INTERVAL_MS, (this.leaveAfterMs ?? Infinity) / 2);
    const verdicts = this.taps.map(
      ({ silentSince = Infinity }) => silentSince + (this.leaveAfterMs ?? Infinity),
    );
    return Math.min(this.#lastPoll + intervalMs, ...verdicts) - this.clock.elapsed();
  }

  async poll(): Promise<void> {
    const card = await this.#look();
    if (card && !this.#tapOf(card)) return this.#admitBesideOthers(card);
    for (const tap of this.taps) {
      if ((card && this.#tapOf(card) === tap) || (await this.select(tap))) tap.seen(this.clock.elapsed());
      else if (this.#hasLeft(tap)) this.#leave(tap);
    }
    this.#lastPoll = this.clock.elapsed();
  }

  /** A failure counts as a miss, which keeps commands off the tag until a poll has seen it again. */
  async select(tap: Tap): Promise<boolean> {
    const asked = this.clock.elapsed();
    this.#selected = (await this.reader.select(tap.card.uid)) ? tap : undefined;
    if (!this.#selected) tap.missed(asked);
    return this.#selected !== undefined;
  }

  /** Whether the last poll left this card selected, and unauthenticated. It may have been lifted since. */
  isSelected(tap: Tap): boolean {
    return this.#selected === tap;
  }

  /** Call before a driver talks to the selected card. */
  handOver(): void {
    this.#selected = undefined;
  }

  /** With this tag selected: whether it is there and alone. It then stays selected. A newcomer arrives as usual. */
  async isAlone(tap: Tap): Promise<boolean> {
    const card = await this.#look();
    if (card && this.#tapOf(card) === tap) return true;
    if (card && !this.#tapOf(card)) await this.#admitBesideOthers(card);
    else tap.missed(this.clock.elapsed());
    return false;
  }

  /** When one tag is swapped for another, the first must leave before the second arrives. */
  async #admitBesideOthers(card: Card): Promise<void> {
    try {
      for (const tap of this.taps) {
        tap.misses = 0;
        while (tap.misses < MISSES_TO_LEAVE && !(await this.select(tap)));
        if (tap.misses < MISSES_TO_LEAVE) tap.seen(this.clock.elapsed());
        else this.#leave(tap);
      }
    } finally {
      // A tap that the reader has seen is reported, even if the reader is lost first.
      await this.admit(card, { selected: false });
    }
  }

  async admit(card: Card, { selected = true } = {}): Promise<void> {
    const tap = new Tap(card, this.clock.elapsed(), this.#resting.delete(toHex(card.uid)));
    this.taps = [...this.taps, tap];
    let next: Card | undefined;
    try {
      if (!selected) await this.reader.select(card.uid);
      // A tag that is still on its way in often drops out once.
      for (let reads = 1; !(await this.#read(tap)) && reads < READS; reads++) {
        const found = await this.#awaitReturn(tap);
        if (found === tap.card) continue;
        next = found;
        break;
      }
    } finally {
      this.listener.arrived(tap);
    }
    // A read that was slow, or cut off, must not put off the look for the next tag as well.
    this.#lastPoll = tap.since;
    if (next) await this.#admitBesideOthers(next);
    else if (tap.misses < MISSES_TO_LEAVE) tap.seen(this.clock.elapsed());
    else if (this.#hasLeft(tap)) this.#leave(tap);
  }

  dropAll(): void {
    for (const tap of this.taps) this.#leave(tap, 'reader-offline');
  }

  /** Gives the tap's own card once it is selected again, or a newcomer, whose tap could be over by then. */
  async #awaitReturn(tap: Tap): Promise<Card | undefined> {
    for (tap.misses = 0; tap.misses < MISSES_TO_LEAVE;) {
      const card = await this.#look();
      const known = card && this.#tapOf(card);
      if (known === tap) return tap.card;
      if (card && !known) return card;
      await pause(this.clock, POLL_INTERVAL_MS);
      if (await this.select(tap)) return tap.card;
    }
    return undefined;
  }

  async #look(): Promise<Card | undefined> {
    const card = await this.reader.look();
    this.#selected = card && this.#tapOf(card);
    return card;
  }

  #read(tap: Tap): Promise<boolean> {
    this.handOver();
    return this.listener.read(tap);
  }

  /** However short `leaveAfterMs` is, one miss is never enough. */
  #hasLeft({ misses, silentSince = Infinity }: Tap): boolean {
    if (this.leaveAfterMs === undefined) return misses >= MISSES_TO_LEAVE;
    return misses >= 2 && this.clock.elapsed() - silentSince >= this.leaveAfterMs;
  }

  #tapOf(card: Card): Tap | undefined {
    const uid = toHex(card.uid);
    return this.taps.find((tap) => tap.uid === uid);
  }

  #leave(tap: Tap, reason?: 'reader-offline'): void {
    this.taps = this.taps.filter((other) => other !== tap);
    this.listener.left(tap, reason);
  }
}
