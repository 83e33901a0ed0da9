import { byteAt, toHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { CC_PAGE, FIRST_USER_PAGE, PAGE_SIZE, STATIC_LOCK_PAGE } from '../chips.js';
import { isSecretPage, setsNewBits } from '../guard.js';
import { MAX_PAGES, range } from '../image.js';
import { oneWayMask } from '../locks.js';
import type { PageWrite, Plan, TagView } from './plan.js';
import { needsWriting } from './staging.js';

/** A write of these bits to a page where bits can only be set; none if they all are. */
export function oneWayWrites(tag: TagView, page: number, bits: Uint8Array): PageWrite[] {
  const mask = oneWayMask(tag.chip, page);
  if (!mask || !setsNewBits(tag, { page, bytes: bits })) return [];
  const bytes = tag.image.page(page).map((byte, index) => {
    if (mask[index]) return byte | byteAt(bits, index);
    // Some clones do store the check byte in page 2. The dynamic lock page's spare byte is written as 0 (NTAG213F/216F rev. 3.6, 8.5.3).
    return page === STATIC_LOCK_PAGE ? byte : 0;
  });
  return [{ page, bytes, commits: true }];
}

export function checkPageRange(tag: Pick<TagView, 'chip'>, first: number, count: number): void {
  const pages = tag.chip?.pages ?? MAX_PAGES;
  if (first + count <= pages) return;
  throw new NtagError(
    'BAD_REQUEST',
    `This ${tag.chip?.name ?? 'tag'} ends at page ${pages - 1}, and page ${first + count - 1} was asked for.`,
  );
}

/** Pages as given, in an order in which no write shuts a later one out. */
export function planPages(tag: TagView, first: number, data: Uint8Array): Plan {
  const { chip } = tag;
  const pages = range(first, first + data.length / PAGE_SIZE - 1);
  checkPageRange(tag, first, pages.length);
  if (!chip && pages.some((page) => page > tag.lastUserPage)) {
    throw new NtagError(
      'UNSUPPORTED',
      `This tag is no NTAG21x, so what lies past page ${tag.lastUserPage} is not known, and may lock it.`,
    );
  }
  const isSecret = (page: number) => isSecretPage(chip, page);
  tag.image.require(pages.filter((page) => !isSecret(page)));

  const last = [
    CC_PAGE,
    chip?.dynamicLock?.page,
    STATIC_LOCK_PAGE,
    chip?.pwd,
    chip?.pack,
    chip?.cfg1,
    chip?.cfg0,
  ];
  const writes = pages
    .toSorted((a, b) => last.indexOf(a) - last.indexOf(b))
    .flatMap((page): PageWrite[] => {
      const bytes = data.slice((page - first) * PAGE_SIZE, (page - first + 1) * PAGE_SIZE);
      if (oneWayMask(chip, page)) return attainableWrites(tag, page, bytes);
      const commits = page < FIRST_USER_PAGE || page > tag.lastUserPage;
      return isSecret(page) || needsWriting(tag, page, bytes) ? [{ page, bytes, commits }] : [];
    });
  return { writes };
}

/** Zeros may stand for "leave as it is", but a write that only clears bits, or spoils a number, is a mistake. */
function attainableWrites(tag: TagView, page: number, bytes: Uint8Array): PageWrite[] {
  const writes = oneWayWrites(tag, page, bytes);
  const [held, mask] = [tag.image.page(page), oneWayMask(tag.chip, page)];
  const unattainable = bytes.some((byte, index) => {
    const clears = (byteAt(held, index) & ~byte & (mask?.[index] ?? 0)) !== 0;
    return clears && (writes.length === 0 || (page === CC_PAGE && byte !== 0));
  });
  if (!unattainable) return writes;
  throw new NtagError(
    'LOCKED',
    `Page ${page} holds ${toHex(held)}, and its bits can be set but never cleared, so it cannot become ${toHex(bytes)}.`,
    { pages: [page] },
  );
}
