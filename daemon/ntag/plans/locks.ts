import { sameBytes } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { CC_PAGE, requireChip, STATIC_LOCK_PAGE, type Chip } from '../chips.js';
import { CC_ACCESS_BYTE, CC_READ_ONLY, isFormatted } from '../content.js';
import type { MemoryImage } from '../image.js';
import { hasBit, lockBits, lockedPages, namePages, setBit, type LockBit } from '../locks.js';
import { oneWayWrites } from './pages.js';
import type { PageWrite, Plan, TagView } from './plan.js';
import { requireConfig, settingWrites } from './settings.js';

export function planLockPages(tag: TagView, pages: number[]): Plan {
  const chip = requireChip(tag.chip, 'lock');
  const outside = pages.filter((page) => page < CC_PAGE || page > chip.lastUserPage);
  if (outside.length > 0) {
    throw new NtagError(
      'BAD_REQUEST',
      `An ${chip.name} can lock pages ${CC_PAGE} to ${chip.lastUserPage}, and not ${namePages(outside)}.`,
    );
  }
  const bits = lockBits(chip).filter(({ covers }) => covers.some((page) => pages.includes(page)));
  const alreadyLocked = lockedPages(chip, tag.image);
  const extra = bits
    .flatMap(({ covers }) => covers)
    .filter((page) => ![...pages, ...alreadyLocked].includes(page));
  if (extra.length > 0) {
    throw new NtagError(
      'BAD_REQUEST',
      `An ${chip.name} locks these pages in groups, so this would also lock ${namePages(extra)}. ` +
        `Add them to pages if that is what you want.`,
      { pages: extra },
    );
  }
  return { writes: lockWrites(tag, bits, ({ bit }) => [bit]) };
}

/** The capability container first: once its page is locked, phones could no longer be told. */
export function planReadOnly(tag: TagView): Plan {
  const chip = requireChip(tag.chip, 'lock');
  const cc = tag.image.page(CC_PAGE);
  const marked = isFormatted(cc) ? oneWayWrites(tag, CC_PAGE, cc.with(CC_ACCESS_BYTE, CC_READ_ONLY)) : [];
  return { writes: [...marked, ...lockWrites(tag, lockBits(chip), ({ bit, frozenBy }) => [bit, frozenBy])] };
}

export function planLockConfig(tag: TagView): Plan {
  return { writes: settingWrites(requireConfig(tag, 'lock'), { configLocked: true }) };
}

/** The lock bits and capability container of another image of the same chip. */
export function copiedLockWrites(tag: TagView, chip: Chip, source: MemoryImage): PageWrite[] {
  const copied = ({ lockPage, bit, frozenBy }: LockBit) =>
    [bit, frozenBy].filter((each) => hasBit(source.page(lockPage), each));
  return [...oneWayWrites(tag, CC_PAGE, source.page(CC_PAGE)), ...lockWrites(tag, lockBits(chip), copied)];
}

function lockWrites(tag: TagView, bits: LockBit[], toSet: (bit: LockBit) => number[]): PageWrite[] {
  const lockPages = [tag.chip?.dynamicLock?.page, STATIC_LOCK_PAGE].filter((page) => page !== undefined);
  return lockPages.flatMap((page) => {
    const bytes = new Uint8Array(4);
    for (const bit of bits.filter(({ lockPage }) => lockPage === page).flatMap(toSet)) setBit(bytes, bit);
    return sameBytes(bytes, new Uint8Array(4)) ? [] : oneWayWrites(tag, page, bytes);
  });
}
