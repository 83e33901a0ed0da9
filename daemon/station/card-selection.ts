// What a card's selection alone says about it.
import { NtagError } from '../base/errors.js';
import type { Card } from '../readers/reader.js';

const FAMILY_BY_SAK = new Map([
  [0x00, 'MIFARE Ultralight, NTAG or compatible'],
  [0x08, 'MIFARE Classic 1K'],
  [0x88, 'MIFARE Classic 1K'],
  [0x09, 'MIFARE Mini'],
  [0x10, 'MIFARE Plus'],
  [0x11, 'MIFARE Plus'],
  [0x18, 'MIFARE Classic 4K'],
  [0x20, 'MIFARE DESFire, bank card or other ISO 14443-4 device'],
  [0x28, 'Smart card with MIFARE Classic 1K'],
  [0x38, 'Smart card with MIFARE Classic 4K'],
]);

/** ISO 14443-3 keeps 4-byte UIDs that start with 08 for those that are made up at each tap. */
export function hasRandomUid({ uid }: Card): boolean {
  return uid.length === 4 && uid[0] === 0x08;
}

export function familyOf(card: Card): string {
  if (hasRandomUid(card)) return 'Phone or card with a random UID';
  return FAMILY_BY_SAK.get(card.sak) ?? 'ISO 14443-A card';
}

/** For a card that no driver talks to, or that turns out to be another chip than its driver's. */
export function unsupportedCard(card: Card): NtagError {
  return new NtagError('UNSUPPORTED', `This is no NTAG (${familyOf(card)}), so only its UID can be read.`);
}
