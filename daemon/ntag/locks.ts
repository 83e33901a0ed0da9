// Static and dynamic lock bits (NTAG213F/216F rev. 3.6, 8.5.2 and 8.5.3).
import { byteAt, toHex } from '../base/bytes.js';
import { CC_PAGE, FIRST_DYNAMIC_PAGE, FIRST_USER_PAGE, STATIC_LOCK_PAGE, type Chip } from './chips.js';
import { addressOf, range, type MemoryImage } from './image.js';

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
const LOCK_CONTROL_TLV = 0x01;
/** Its type, its length and three bytes of value. */
export const LOCK_CONTROL_SIZE = 5;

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

/** The pages whose lock bit a block-lock bit has frozen, whether it is set or not. */
export function blockLockedPages(chip: Chip | undefined, image: MemoryImage): number[] {
  return lockBits(chip)
    .filter(({ lockPage, frozenBy }) => hasBit(image.page(lockPage), frozenBy))
    .flatMap(({ covers }) => covers);
}

/** Whether the content starts with a smaller chip's lock control TLV, which puts lock bits in this chip's user memory. */
export function hasStrayLockControl(chip: Chip, image: MemoryImage): boolean {
  const [type, length, position = 0] = image.page(FIRST_USER_PAGE);
  if (type !== LOCK_CONTROL_TLV || length !== LOCK_CONTROL_SIZE - 2) return false;
  // A torn write may have garbled the last byte of the chip's own, so that one goes by its position alone.
  if (chip.lockControl.slice(4, 6) === toHex([position])) return false;
  const bytesAStep = 2 ** (byteAt(image.page(FIRST_USER_PAGE + 1), 0) & 0x0f);
  return (position >> 4) * bytesAStep + (position & 0x0f) < addressOf(chip.lastUserPage + 1);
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
