// A broker may refuse a topic, or a message's size, by closing the connection without a word (MQTT 3.1.1,
// 3.3.5-2). RabbitMQ does. To send the same again would take down everything else, over and over.
import { LRUCache } from 'lru-cache';
import type { Clock } from '../base/clock.js';

/** One closed connection may be chance. */
const HANG_UPS_TO_DENY = 2;
/** A denied topic is tried again after this long, and each time four times later, since a try costs a reconnect. */
const FIRST_RETRY_MS = 60_000;

/** One subscription or message, as far as a broker's rules see it. */
export interface TopicUse {
  access: 'read' | 'write';
  topic: string;
  bytes: number;
  /** The sender has a shorter form of the message, in case its size is the trouble. */
  canShorten?: boolean;
}

interface Experience {
  /** The longest message that the broker has answered; -1 for none. */
  answeredBytes: number;
  hangUps: number;
  denial?: { fromBytes: number; until: number; lastsMs: number };
}

/** What one broker has shown, over all connections to it, about the topics that it takes. */
export class DeniedTopics {
  readonly #known = new LRUCache<string, Experience>({ max: 1000 });

  constructor(private readonly clock: Clock) {}

  /** Whether the broker has answered the like of it. */
  isProven(use: TopicUse): boolean {
    return use.bytes <= this.#experienceOf(use).answeredBytes;
  }

  isDenied(use: TopicUse): boolean {
    const { denial } = this.#experienceOf(use);
    if (!denial || this.isProven(use)) return false;
    return use.bytes >= denial.fromBytes && this.clock.elapsed() < denial.until;
  }

  noteAnswer(use: TopicUse): void {
    if (!this.isProven(use)) Object.assign(this.#experienceOf(use), { answeredBytes: use.bytes, hangUps: 0 });
  }

  /** The broker hung up while this was on its way, perhaps among others. */
  doubt(use: TopicUse): void {
    this.#experienceOf(use).answeredBytes = -1;
  }

  /** The broker hung up while only this was on its way. True if it counts as denied from now on. */
  blame(use: TopicUse): boolean {
    if (++this.#experienceOf(use).hangUps < HANG_UPS_TO_DENY) return false;
    this.deny(use);
    return true;
  }

  deny(use: TopicUse): void {
    const experience = this.#experienceOf(use);
    const { denial: last } = experience;
    const now = this.clock.elapsed();
    const lastsMs = last ? last.lastsMs * (last.until <= now ? 4 : 1) : FIRST_RETRY_MS;
    experience.hangUps = 0;
    experience.denial = { fromBytes: use.canShorten ? use.bytes : 0, until: now + lastsMs, lastsMs };
  }

  /** Call when the broker cannot be reached: it may have been going down, and may come back with other rules. */
  forget(): void {
    this.#known.clear();
  }

  #experienceOf({ access, topic }: TopicUse): Experience {
    // The pages of a list share one rule in any ACL, and so do Home Assistant's discovery topics.
    const key = `${access} ${topic.replace(/\/\d+$|\/device\/[^/]+\/config$/, '/')}`;
    const experience = this.#known.get(key) ?? { answeredBytes: -1, hangUps: 0 };
    this.#known.set(key, experience);
    return experience;
  }
}
