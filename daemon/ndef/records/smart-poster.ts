// NFC Forum Smart Poster: a message inside a record. What is nested in that is never opened, so there is no depth.
import type { RecordOf } from '../../api/records.js';
import { badField, unlessFaulty, wellFormed, within } from '../fields.js';
import { type Codec, type Frame, isWellKnown, joinFrames, splitFrames, TNF } from '../frames.js';
import { absoluteUri, rawFrame, rawRecord } from './raw.js';
import { text } from './text.js';
import { url } from './url.js';

const ACTIONS = ['do', 'save', 'edit'] as const;
// Strict, because a stranger's tag chooses these keys: none can be __proto__, toString or the like.
const LANGUAGE_TAG = /^(?=.{1,63}$)[a-z]{1,3}([-_][a-z0-9]{1,8})*$/i;

export const smartPoster: Codec<'smartPoster'> = {
  claims: (content) => isWellKnown(content, 'Sp'),

  decode({ payload }) {
    const frames = unlessFaulty(() => splitFrames(payload)) ?? [];
    // Android takes an absolute URI for the link too.
    const link = frames.find((frame) => url.claims(frame)) ?? frames.find(absoluteUri);
    const address = link && !link.id?.length ? (absoluteUri(link) ?? url.decode(link)?.url) : undefined;
    if (address === undefined) return undefined;

    const titles: Record<string, string> = {};
    let action: RecordOf<'smartPoster'>['action'];
    const extra: RecordOf<'raw'>[] = [];
    for (const frame of frames.filter((frame) => frame !== link)) {
      const plain = !frame.id?.length;
      const title = plain && text.claims(frame) ? text.decode(frame) : undefined;
      const lang = title?.lang ?? '';
      if (title && LANGUAGE_TAG.test(lang) && !(lang in titles)) titles[lang] = title.text;
      else if (plain && !action && actionOf(frame)) action = actionOf(frame);
      else extra.push(rawRecord(frame));
    }
    return {
      type: 'smartPoster',
      url: address,
      titles,
      ...(action && { action }),
      ...(extra.length > 0 && { extra }),
    };
  },

  encode({ url: address, titles = {}, action, extra = [] }) {
    const others = extra.map((record, index) => within(`extra[${index}]`, () => rawFrame(record)));
    if (others.some((frame) => url.claims(frame))) {
      throw badField('extra', 'holds a second link, and a poster has only one. Remove it.');
    }
    const frames = [
      url.encode({ type: 'url', url: address }),
      ...Object.entries(titles).map(titleFrame),
      ...(action
        ? [{ tnf: TNF.wellKnown, type: 'act', payload: Uint8Array.of(ACTIONS.indexOf(action)) }]
        : []),
      ...others,
    ];
    return { tnf: TNF.wellKnown, type: 'Sp', payload: joinFrames(frames) };
  },
};

function actionOf(frame: Frame): (typeof ACTIONS)[number] | undefined {
  return isWellKnown(frame, 'act') && frame.payload.length === 1
    ? ACTIONS[frame.payload[0] ?? -1]
    : undefined;
}

function titleFrame([lang, title]: [string, string]): Frame {
  if (!LANGUAGE_TAG.test(lang)) {
    throw badField('titles', 'has a key that is not a language tag. Give keys such as en or pt-BR.');
  }
  return text.encode({ type: 'text', lang, text: wellFormed(`titles.${lang}`, title) });
}
