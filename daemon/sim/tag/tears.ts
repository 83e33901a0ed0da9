// What a page holds when the power fails while it is programmed. The datasheets do not say. A MIFARE Ultralight
// erases the page and then sets its bits (Teuwen and Herrmann, "EEPROM: It Will All End in Tears").
import { byteAt } from '../../base/bytes.js';
import type { Garble } from '../radio/faults.js';
import { seededBytes } from '../seeded.js';

/** Each model gives a byte from the old one, the new one and a random one. */
const MODELS = {
  old: (from) => from,
  someOldBits: (from, _, random) => from & random,
  zeros: () => 0x00,
  someNewBits: (_, to, random) => to & random,
  new: (_, to) => to,
  mixed: (from, to, random) => (from & random) | (to & ~random),
  ones: () => 0xff,
  random: (_, __, random) => random,
} satisfies Record<string, (from: number, to: number, random: number) => number>;

export type TearModel = keyof typeof MODELS;

/** The stages of erasing and programming: a subset of the old bits, or of the new ones. */
export const LIKELY_TEARS: readonly TearModel[] = ['old', 'someOldBits', 'zeros', 'someNewBits', 'new'];
/** Nobody has reported these, and no datasheet rules them out. */
export const HARSH_TEARS: readonly TearModel[] = ['mixed', 'ones', 'random'];

/** The `garble` of a `cutDuring` fault. With `likely` or `harsh`, the seed picks one of that group. */
export function tear(model: TearModel | 'likely' | 'harsh', seed: string | number = 0): Garble {
  const random = seededBytes(seed, 5);
  const pick = (group: readonly TearModel[]) => group[byteAt(random, 4) % group.length] ?? 'zeros';
  const name = model === 'likely' ? pick(LIKELY_TEARS) : model === 'harsh' ? pick(HARSH_TEARS) : model;
  return (from, to) =>
    from.map((byte, index) => MODELS[name](byte, byteAt(to, index), byteAt(random, index)));
}
