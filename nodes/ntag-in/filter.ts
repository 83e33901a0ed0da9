import { LRUCache } from 'lru-cache';
import type { NodeMessage } from 'node-red';
import type { ArrivedEvent, LeftEvent, TagEvent } from '../../daemon/api/events.js';
import { MAX_TIMEOUT } from '../../daemon/api/limits.js';
import { systemClock } from '../../daemon/base/clock.js';
import type { Controller } from '../shared/controller.js';
import { isTimely } from '../shared/selector.js';
import { choose, isBlank, parseUids, wholeNumber } from '../shared/properties.js';
import { MATCHERS, textsOf } from './content.js';
import type { InSettings } from './settings.js';

const REMEMBERED_TAGS = 10_000;

/** An event that has passed, and what its tag held when it arrived. */
export interface Passed {
  content: string | null;
}

/** Decides which events fire. A tag's `left` follows the verdict on its arrival, so that they come in pairs. */
export class TapFilter {
  readonly #present = new LRUCache<string, Passed | false>({ max: REMEMBERED_TAGS });
  readonly #lastFired = new LRUCache<string, number>({ max: REMEMBERED_TAGS });

  constructor(private readonly controller: Controller<InSettings>) {}

  /** `msg` is what typed inputs see. Events must be judged one after the other. */
  judge(event: TagEvent, msg: NodeMessage): Promise<Passed | undefined> {
    const place = `${event.bridge}/${event.reader}/${event.uid}`;
    return event.event === 'arrived' ? this.#arrived(event, msg, place) : this.#left(event, msg, place);
  }

  async #arrived(event: ArrivedEvent, msg: NodeMessage, place: string): Promise<Passed | undefined> {
    const { originality, skipClaimed } = this.controller.settings;
    // Set first, so that an arrival whose filter throws counts as refused.
    this.#present.set(place, false);
    const passes =
      !(skipClaimed && event.claimed) &&
      (!originality || event.originality === originality) &&
      (await this.#fitsTag(event, msg)) &&
      (await this.#fitsContent(event, msg)) &&
      (await this.#hasCooledDown(event, msg));
    if (passes) this.#present.set(place, { content: textsOf(event.ndef)[0] ?? null });
    return this.#present.get(place) || undefined;
  }

  async #left(event: LeftEvent, msg: NodeMessage, place: string): Promise<Passed | undefined> {
    const { settings } = this.controller;
    const arrival = this.#present.get(place) || undefined;
    if (this.#present.delete(place)) return isTimely(event, settings) ? arrival : undefined;
    // It arrived before a deploy, or at another instance. It passes if what `left` tells is enough to say so.
    const decidable = settings.contentMatch === 'any' && !settings.originality;
    return decidable && (await this.#fitsTag(event, msg)) ? { content: null } : undefined;
  }

  async #fitsTag(event: TagEvent, msg: NodeMessage): Promise<boolean> {
    const { settings } = this.controller;
    const kind = event.chip ? 'ntag' : 'other';
    if (!isTimely(event, settings) || !['', kind, event.chip].includes(settings.chip)) return false;
    // Only a blank field means any tag. A list from elsewhere that is empty or missing lets none through.
    if (settings.uidsType === 'str' && isBlank(settings.uids)) return true;
    return parseUids(await this.controller.value('uids', msg)).includes(event.uid);
  }

  async #fitsContent(event: ArrivedEvent, msg: NodeMessage): Promise<boolean> {
    const { contentMatch } = this.controller.settings;
    if (contentMatch === 'any') return true;
    const matcher = choose(MATCHERS, contentMatch, 'contentMatch');
    const wanted = await this.controller.value('content', msg);
    const isGiven = typeof wanted === 'number' || (typeof wanted === 'string' && wanted !== '');
    return isGiven && textsOf(event.ndef).some(matcher(String(wanted)));
  }

  async #hasCooledDown({ uid }: ArrivedEvent, msg: NodeMessage): Promise<boolean> {
    const cooldown =
      wholeNumber(await this.controller.value('cooldown', msg), 'The cool-down', MAX_TIMEOUT) ?? 0;
    const now = systemClock.elapsed();
    if (now - (this.#lastFired.get(uid) ?? -Infinity) < cooldown) return false;
    this.#lastFired.set(uid, now);
    return true;
  }
}
