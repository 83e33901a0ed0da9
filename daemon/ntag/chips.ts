// The chips, from the memory maps in NTAG210/212 rev. 3.0, NTAG213/215/216 rev. 3.2 and NTAG213F/216F rev. 3.6.
import { NtagError } from '../base/errors.js';
import type { Ntag21xName } from '../api/tag.js';

export const PAGE_SIZE = 4;
export const STATIC_LOCK_PAGE = 2;
/** The capability container. */
export const CC_PAGE = 3;
export const FIRST_USER_PAGE = 4;
/** Pages below this are locked by the static lock bits, the rest by the dynamic ones. */
export const FIRST_DYNAMIC_PAGE = 16;

export type Feature = 'counter' | 'strongModulation' | 'fieldDetect' | 'sleep';

export interface Chip {
  name: Ntag21xName;
  /** Its answer to GET_VERSION. */
  version: string;
  pages: number;
  lastUserPage: number;
  dynamicLock: { page: number; pagesPerBit: number } | null;
  cfg0: number;
  cfg1: number;
  pwd: number;
  pack: number;
  /** Byte 2 of the capability container: the NDEF area in units of 8 bytes. */
  ccSize: number;
  /** The lock control TLV that it is delivered with, if any. */
  lockControl: string;
  features: readonly Feature[];
}

const NTAG21X: Feature[] = ['counter', 'strongModulation'];
const NTAG21XF: Feature[] = [...NTAG21X, 'fieldDetect', 'sleep'];

// prettier-ignore
export const CHIPS: readonly Chip[] = [
  //  name        GET_VERSION         pages  lock* CC    lock control  features
  row('NTAG210',  '0004040101000B03', 20,    0,    0x06, '',           []),
  row('NTAG212',  '0004040101000E03', 41,    2,    0x10, '0103900A34', []),
  row('NTAG213',  '0004040201000F03', 45,    2,    0x12, '0103A00C34', NTAG21X),
  row('NTAG215',  '0004040201001103', 135,   16,   0x3e, '',           NTAG21X),
  row('NTAG216',  '0004040201001303', 231,   16,   0x6d, '',           NTAG21X),
  row('NTAG213F', '0004040401000F03', 45,    2,    0x12, '0103A00C34', NTAG21XF),
  row('NTAG216F', '0004040401001303', 231,   16,   0x6d, '',           NTAG21XF),
  // * The pages that one dynamic lock bit covers.
];

/** Every chip ends in its four configuration pages, with the dynamic lock page, if any, just before. */
function row(
  name: Ntag21xName,
  version: string,
  pages: number,
  pagesPerBit: number,
  ccSize: number,
  lockControl: string,
  features: Feature[],
): Chip {
  const cfg0 = pages - 4;
  const dynamicLock = pagesPerBit > 0 ? { page: cfg0 - 1, pagesPerBit } : null;
  const lastUserPage = (dynamicLock?.page ?? cfg0) - 1;
  const configPages = { cfg0, cfg1: cfg0 + 1, pwd: cfg0 + 2, pack: cfg0 + 3 };
  return { name, version, pages, lastUserPage, dynamicLock, ...configPages, ccSize, lockControl, features };
}

export function chipByVersion(version: string | null | undefined): Chip | undefined {
  return CHIPS.find((chip) => chip.version === version);
}

export function chipByName(name: string | null | undefined): Chip | undefined {
  return CHIPS.find((chip) => chip.name === name);
}

export function userBytes(chip: Chip): number {
  return (chip.lastUserPage + 1 - FIRST_USER_PAGE) * PAGE_SIZE;
}

export function requireFeature(chip: Chip, feature: Feature): void {
  if (chip.features.includes(feature)) return;
  const others = CHIPS.filter((other) => other.features.includes(feature)).map((other) => other.name);
  throw new NtagError(
    'UNSUPPORTED',
    `An ${chip.name} has no ${feature}. These chips do: ${others.join(', ')}.`,
  );
}

/** For what needs a chip's layout. */
export function requireChip(chip: Chip | undefined, what: string): Chip {
  if (chip) return chip;
  throw new NtagError(
    'UNSUPPORTED',
    `${what} needs an NTAG21x, and this tag is none, or this reader cannot tell. Its NDEF can still be read and written.`,
  );
}
