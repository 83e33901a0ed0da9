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

/** Judges by an answer to GET_VERSION. */
export function isByNxp(version: string): boolean {
  return version.startsWith('0004');
}

/** In words, for a tag that is no NTAG21x. Byte 1 of the version is the maker, and byte 2 the product type. */
export function familyByVersion(version: string | null): string {
  if (version === null) return 'MIFARE Ultralight, NTAG or compatible';
  if (!isByNxp(version)) return 'NTAG clone';
  return version.startsWith('000403') ? 'MIFARE Ultralight EV1 or later' : 'NTAG of another series';
}
