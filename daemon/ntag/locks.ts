import { byteAt } from '../base/bytes.js';
import { CC_PAGE, FIRST_DYNAMIC_PAGE, STATIC_LOCK_PAGE, type Chip } from './chips.js';
import { range, type MemoryImage } from './image.js';

/** One bit of a lock page, counted from bit 0 of the page's byte 0. */
export interface LockBit {
  lockPage: number;
  bit: number;
  /** The pages that it makes read-only. */
  covers: number[];
  /** The block-locking bit, in the same page, that keeps this one from changing. */
  frozenBy: number;
}

const BYTE_2 = 16;

const STATIC_BITS: LockBit[] = range(CC_PAGE, FIRST_DYNAMIC_PAGE - 1).map((page) => ({
  lockPage: STATIC_LOCK_PAGE,
  bit: BYTE_2 + page,
  covers: [page],
  frozenBy: BYTE_2 + (page === CC_PAGE ? 0 : page < 10 ? 1 : 2),
}));

/** Of an unknown chip we know only the static bits, which all Type 2 tags share. */
export function lockBits(chip: Chip | undefined): LockBit[] {
  if (!chip?.dynamicLock) return STATIC_BITS;
  const { page: lockPage, pagesPerBit } = chip.dynamicLock;
  const lastBit = Math.floor((chip.lastUserPage - FIRST_DYNAMIC_PAGE) / pagesPerBit);
  const dynamicBits = range(0, lastBit).map((bit) => {
    const first = FIRST_DYNAMIC_PAGE + bit * pagesPerBit;
    const covers = range(first, Math.min(first + pagesPerBit - 1, chip.lastUserPage));
    return { lockPage, bit, covers, frozenBy: BYTE_2 + (bit >> 1) };
  });
  return [...STATIC_BITS, ...dynamicBits];
}

export function hasBit(page: Uint8Array, bit: number): boolean {
  return (byteAt(page, bit >> 3) & (1 << (bit & 7))) !== 0;
}

export function setBit(page: Uint8Array, bit: number): void {
  page[bit >> 3] = byteAt(page, bit >> 3) | (1 << (bit & 7));
}

/** The locked pages, in order. With `among`, only those, so that no lock page is read without need. */
export function lockedPages(chip: Chip | undefined, image: MemoryImage, among?: readonly number[]): number[] {
  const asked = (page: number) => among?.includes(page) ?? true;
  return lockBits(chip)
    .filter(({ covers, lockPage, bit }) => covers.some(asked) && hasBit(image.page(lockPage), bit))
    .flatMap(({ covers }) => covers.filter(asked));
}

/** The bits of a page that a write can set and never clear; undefined for an ordinary page. */
export function oneWayMask(chip: Chip | undefined, page: number): Uint8Array | undefined {
  if (page === STATIC_LOCK_PAGE) return Uint8Array.of(0x00, 0x00, 0xff, 0xff);
  if (page === CC_PAGE) return Uint8Array.of(0xff, 0xff, 0xff, 0xff);
  return page === chip?.dynamicLock?.page ? Uint8Array.of(0xff, 0xff, 0xff, 0x00) : undefined;
}

/** Pages as words, such as "pages 4, 6 to 9". */
export function namePages(pages: readonly number[]): string {
  const runs = pages
    .filter((page) => !pages.includes(page - 1))
    .map((first) => {
      let last = first;
      while (pages.includes(last + 1)) last++;
      return first === last ? `${first}` : `${first} to ${last}`;
    });
  return `${pages.length === 1 ? 'page' : 'pages'} ${runs.join(', ')}`;
}
