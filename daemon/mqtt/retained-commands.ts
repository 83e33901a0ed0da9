// A retained command comes again whenever a broker bridge reconnects, and would run on whichever tag is there.
// It looks like any other, since a broker clears RETAIN towards an existing subscription (MQTT 3.1.1, 3.3.1-9).
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { NtagError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import type { BrokerSession, Message } from './broker-session.js';

/** Mosquitto sends 20 messages a round trip and queues 1,000, so a retained copy may be this far behind. */
const MAX_ROUND_TRIPS = 50;
const NOT_RUN = 'A retained command is not run. Publish commands without retain';

export interface RetainCheck {
  /** Resolves with why the command must not run, if it must not. */
  objection: Promise<NtagError | undefined>;
  /** The same message is known to have been retained. */
  isSuspect: boolean;
}

/** Subscribes to commands on one session, and finds out of each whether it is retained. */
export class RetainedCommands {
  /** By topic, the hash of what the broker retains there. */
  readonly #retained = new LRUCache<string, string>({ max: 1000 });
  #arrivals = 0;
  #lastCheck = Promise.resolve(true);
  /** The check that has yet to start, which all commands that arrive meanwhile share. */
  #nextCheck: { filters: Map<string, { isSubscribed: boolean }>; done: Promise<boolean> } | undefined;

  constructor(
    private readonly session: BrokerSession,
    private readonly log: Log,
  ) {}

  async subscribe(filter: string, take: (message: Message, check: RetainCheck) => void): Promise<void> {
    const { session } = this;
    if (session.isMqtt5) {
      // Retain As Published keeps the flag, and Retain Handling 2 leaves out what was retained before.
      const listener = (message: Message) => {
        const isSuspect = message.retain && message.payload.length > 0;
        take(message, { isSuspect, objection: Promise.resolve(isSuspect ? retained() : undefined) });
      };
      await session.subscribe(filter, listener, { qos: 1, rap: true, rh: 2 });
      return;
    }
    await session.subscribe(filter, (message) => {
      if (message.retain) this.#noteRetained(message);
      else
        take(message, {
          objection: this.#objectionTo(message, filter),
          isSuspect: this.#isRetained(message),
        });
    });
  }

  #noteRetained({ topic, payload }: Message): void {
    const hash = hashOf(payload);
    if (this.#retained.get(topic) !== hash) this.log.warn({ topic }, `${NOT_RUN}.`);
    this.#retained.set(topic, hash);
  }

  #isRetained({ topic, payload }: Message): boolean {
    return this.#retained.has(topic) && this.#retained.get(topic) === hashOf(payload);
  }

  async #objectionTo(message: Message, filter: string): RetainCheck['objection'] {
    const { topic, payload } = message;
    this.#arrivals++;
    // That is how a retained message is cleared.
    if (payload.length === 0) this.#retained.delete(topic);
    const asked = this.session.needsExactFilters ? topic : filter;
    if (!(await this.#check(asked, asked === filter))) {
      return new NtagError(
        'READER_OFFLINE',
        'The bridge lost its broker just as the command came, and did not run it. Send it again.',
      );
    }
    return this.#isRetained(message) ? retained() : undefined;
  }

  /** Has the broker send what it retains, now with the flag (MQTT 3.1.1, 3.8.4-3). False if the session ends first. */
  #check(filter: string, isSubscribed: boolean): Promise<boolean> {
    if (!this.#nextCheck) {
      const filters = new Map<string, { isSubscribed: boolean }>();
      this.#lastCheck = this.#lastCheck.then(async () => {
        this.#nextCheck = undefined;
        for (const [each, { isSubscribed }] of filters) {
          await this.session.subscribe(each);
          if (!isSubscribed) await this.session.unsubscribe(each);
        }
        return this.#awaitBacklog();
      });
      this.#nextCheck = { filters, done: this.#lastCheck };
    }
    this.#nextCheck.filters.set(filter, { isSubscribed });
    return this.#nextCheck.done;
  }

  /** Retained messages come after SUBACK, and behind whatever the broker had queued for us. */
  async #awaitBacklog(): Promise<boolean> {
    for (let count = 0; count < MAX_ROUND_TRIPS; count++) {
      const before = this.#arrivals;
      if (!(await this.session.roundTrip())) return false;
      if (this.#arrivals === before) break;
    }
    return true;
  }
}

function retained(): NtagError {
  return new NtagError(
    'BAD_REQUEST',
    `${NOT_RUN}, and clear this one with an empty retained message on its topic.`,
  );
}

function hashOf(payload: Buffer): string {
  return createHash('sha256').update(payload).digest('base64');
}
