import { sameBytes } from '../../base/bytes.js';
import type { Card, TagAnswer } from '../reader.js';
import { PSEUDO_APDU } from './apdus.js';
import type { Terminal } from './terminal.js';

/** How one kind of PC/SC reader reaches a tag. The methods mean what those of `Reader` do. */
export interface Dialect {
  readonly mode: Mode;
  /** The most pages in one FAST_READ; 0 if tag commands do not get through. */
  readonly pagesPerAnswer: number;
  look(): Promise<Card | undefined>;
  select(uid: Uint8Array): Promise<boolean>;
  exchange(command: Uint8Array): Promise<TagAnswer>;
  /** Gives the radio back to the reader's own polling. */
  release(): Promise<void>;
}

export const MODES = ['acr122', 'transparent', 'storage'] as const;
export type Mode = (typeof MODES)[number];

/** What follows the first four bytes in the ATR that PC/SC part 3 makes up for a storage card. */
const STORAGE_CARD = Uint8Array.of(0x80, 0x4f, 0x0c, 0xa0, 0x00, 0x00, 0x03, 0x06);
const ISO_14443_A = 0x03;
const SAK = { tag: 0x00, other: 0x20 };
/** By the card's name in the ATR: the MIFARE Classic 1K, 4K and Mini, then Ultralights and "not known". */
const SAKS: Partial<Record<number, number>> = {
  0x01: 0x08,
  0x02: 0x18,
  0x26: 0x09,
  0x03: 0,
  0x3a: 0,
  0x3d: 0,
  0x00: 0,
};

/** PC/SC hides the SAK, but tells the kind of card. Whatever is not a type A storage card counts as 20. */
export function sakOf(atr: Uint8Array): number {
  const [standard, high = 0, low = 0] = atr.subarray(12);
  if (!sameBytes(atr.subarray(4, 12), STORAGE_CARD) || standard !== ISO_14443_A) return SAK.other;
  // ACS readers name a card that they do not know by FF and its SAK.
  return high === 0xff ? low : (SAKS[(high << 8) | low] ?? SAK.other);
}

export function mayBeTag(atr: Uint8Array): boolean {
  return sakOf(atr) === SAK.tag;
}

/** The card that the reader has activated. Every contactless reader can tell that. */
export async function activeCard(terminal: Terminal): Promise<Card | undefined> {
  const response = await terminal.transmit(PSEUDO_APDU.getUid);
  const { atr } = terminal;
  return atr && response?.ok && response.data.length >= 4
    ? { uid: response.data, sak: sakOf(atr) }
    : undefined;
}

export function hasUid(card: Card | undefined, uid: Uint8Array): boolean {
  return card !== undefined && sameBytes(card.uid, uid);
}
