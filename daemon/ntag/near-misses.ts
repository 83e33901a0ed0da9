// Cards that are not NTAG21x. Some are close enough to hold NDEF in the same way.

/** Last user page by number of readable pages: Ultralight, 212 and EV1, 203 and Ultralight C, 215, 216. */
const USER_MEMORY_BY_SIZE = [
  { pages: 231, lastUserPage: 225 },
  { pages: 135, lastUserPage: 129 },
  { pages: 42, lastUserPage: 39 },
  { pages: 41, lastUserPage: 35 },
  { pages: 16, lastUserPage: 15 },
];

/** Where user memory surely still is on an unknown chip. Past it may lie lock bytes, whatever the tag claims. */
export function lastUserPageBySize(pages: number): number {
  return USER_MEMORY_BY_SIZE.find((row) => pages >= row.pages)?.lastUserPage ?? pages - 1;
}

const FAMILY_BY_SAK = new Map([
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

interface Identity {
  uid: Uint8Array;
  sak: number;
}

export function hasRandomUid({ uid }: Identity): boolean {
  return uid.length === 4 && uid[0] === 0x08;
}

/** Whether it takes READ and WRITE as an NTAG does. */
export function isType2(card: Identity): boolean {
  return card.sak === 0x00 && !hasRandomUid(card);
}

/** Judges by an answer to GET_VERSION. */
export function isByNxp(version: string): boolean {
  return version.startsWith('0004');
}

export function familyOf(card: Identity, version: string | null): string {
  if (hasRandomUid(card)) return 'Phone or card with a random UID';
  if (!isType2(card)) return FAMILY_BY_SAK.get(card.sak) ?? 'ISO 14443-A card';
  if (version === null) return 'MIFARE Ultralight, NTAG or compatible';
  if (!isByNxp(version)) return 'NTAG clone';
  return version.startsWith('000403') ? 'MIFARE Ultralight EV1 or later' : 'NTAG of another series';
}
