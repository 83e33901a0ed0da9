import { LRUCache } from 'lru-cache';
import type { NodeMessage } from 'node-red';
import type { ArrivedEvent, LeftEvent, TagEvent } from '../../daemon/api/events.js';
import { MAX_TIMEOUT_MS } from '../../daemon/api/limits.js';
import type { TappedTag } from '../../daemon/api/tags.js';
import { systemClock } from '../../daemon/base/clock.js';
import type { Controller } from '../shared/controller.js';
import { choose, parseUids, wholeNumber } from '../shared/properties.js';
import { isTimely } from '../shared/selector.js';
import { MATCHERS, textsOf } from './content.js';
import { type InSettings, tagsOf } from './settings.js';

const REMEMBERED_TAGS = 10_000;

/** Why a tag does not pass. `filtered` is for one that the node was not set to take. */
export type Reason = 'unknown' | 'disabled' | 'expired' | 'unauthenticated' | 'filtered';

/** What was found when a tag arrived. */
export interface Verdict {
  /** Undefined if it passed. */
  reason: Reason | undefined;
  content: string | null;
  tag: TappedTag | null;
}

type Choice = (
  event: TagEvent,
  controller: Controller<InSettings>,
  msg: NodeMessage,
) => Reason | undefined | Promise<Reason | undefined>;

/** Only `any` takes a tag that nobody chose: an empty list of groups, tags or UIDs lets none through. */
const CHOICES: Record<string, Choice> = {
  any: () => undefined,
  known: (event) => whyInactive(event),
  groups: (event, { settings }) =>
    whyInactive(event) ?? unless([settings.groups].flat().some((group) => event.tag?.groups.includes(group))),
  picked: (event, { settings }) =>
    whyInactive(event) ?? unless(parseUids(settings.picked.map(({ uid }) => uid)).includes(event.uid)),
  uids: async ({ uid }, controller, msg) =>
    unless(parseUids(await controller.value('uids', msg)).includes(uid)),
};

function unless(fits: boolean): Reason | undefined {
  return fits ? undefined : 'filtered';
}

function whyInactive({ tag, time }: TagEvent): Reason | undefined {
  if (!tag) return 'unknown';
  if (tag.active) return undefined;
  if (!tag.enabled) return 'disabled';
  const isCurrent = !tag.expires || Date.parse(time) < Date.parse(tag.expires);
  return tag.requireAuth && isCurrent ? 'unauthenticated' : 'expired';
}

/** Judges each tap. A tag's `left` follows the verdict on its arrival, so that they come in pairs. */
export class TapFilter {
  /** False for an arrival that was skipped. */
  readonly #present = new LRUCache<string, Verdict | false>({ max: REMEMBERED_TAGS });
  readonly #lastFired = new LRUCache<string, number>({ max: REMEMBERED_TAGS });
  readonly #choice: Choice;

  constructor(private readonly controller: Controller<InSettings>) {
    this.#choice = choose(CHOICES, tagsOf(controller.settings), 'tags');
  }

  /** False for an event that goes to neither output. `msg` is what typed inputs see. Call it for one at a time. */
  judge(event: TagEvent, msg: NodeMessage): Promise<Verdict | false> {
    const place = `${event.bridge}/${event.reader}/${event.uid}`;
    return event.event === 'arrived' ? this.#arrived(event, msg, place) : this.#left(event, msg, place);
  }

  async #arrived(event: ArrivedEvent, msg: NodeMessage, place: string): Promise<Verdict | false> {
    const { settings } = this.controller;
    // Set first, so that an arrival whose filter throws counts as skipped.
    this.#present.set(place, false);
    if ((settings.skipClaimed && event.claimed) || !isTimely(event, settings)) return false;
    const reason =
      (await this.#whyNotThisTag(event, msg)) ??
      unless(['', event.originality].includes(settings.originality) && (await this.#fitsContent(event, msg)));
    // Apart for each reason, so that a clone's tap does not make the real tag wait.
    if (!(await this.#hasCooledDown(`${event.uid}/${reason ?? ''}`, msg))) return false;
    const verdict = { reason, content: textsOf(event.ndef)[0] ?? null, tag: event.tag ?? null };
    this.#present.set(place, verdict);
    return structuredClone(verdict);
  }

  async #left(event: LeftEvent, msg: NodeMessage, place: string): Promise<Verdict | false> {
    const { settings } = this.controller;
    const arrival = this.#present.get(place);
    this.#present.delete(place);
    if (!isTimely(event, settings)) return false;
    if (arrival !== undefined) return arrival;
    // It arrived before a deploy, or at another instance. It is judged if what `left` tells is enough for that.
    if (settings.contentMatch !== 'any' || settings.originality) return false;
    return { reason: await this.#whyNotThisTag(event, msg), content: null, tag: event.tag ?? null };
  }

  async #whyNotThisTag(event: TagEvent, msg: NodeMessage): Promise<Reason | undefined> {
    const kind = event.chip ? 'ntag' : 'other';
    const fitsChip = ['', kind, event.chip].includes(this.controller.settings.chip);
    return unless(fitsChip) ?? this.#choice(event, this.controller, msg);
  }

  async #fitsContent(event: ArrivedEvent, msg: NodeMessage): Promise<boolean> {
    const { contentMatch } = this.controller.settings;
    if (contentMatch === 'any') return true;
    const matcher = choose(MATCHERS, contentMatch, 'contentMatch');
    const wanted = await this.controller.value('content', msg);
    const isGiven = typeof wanted === 'number' || (typeof wanted === 'string' && wanted !== '');
    return isGiven && textsOf(event.ndef).some(matcher(String(wanted)));
  }

  async #hasCooledDown(key: string, msg: NodeMessage): Promise<boolean> {
    const cooldownMs =
      wholeNumber(await this.controller.value('cooldown', msg), 'The cool-down', MAX_TIMEOUT_MS) ?? 0;
    const now = systemClock.elapsed();
    if (now - (this.#lastFired.get(key) ?? -Infinity) < cooldownMs) return false;
    this.#lastFired.set(key, now);
    return true;
  }
}
