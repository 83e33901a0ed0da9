// The order that lets a tag be pulled away at any moment and hold the old message, an empty one or the new one.
import { sameBytes } from '../../base/bytes.js';
import { TERMINATOR } from '../../ndef/tlv.js';
import { PAGE_SIZE } from '../chips.js';
import { addressOf, pageOf, range } from '../image.js';
import type { PageWrite, TagView } from './plan.js';

export interface ContentChange {
  /** What user pages must hold in the end, in ascending order. */
  pages: Map<number, Uint8Array>;
  /** The address of the old message's length, and of the new one's; undefined where there is none. */
  oldLengthAt: number | undefined;
  newLengthAt: number | undefined;
  /** Configuration that belongs to the new message. It is written while the tag is empty. */
  settings: PageWrite[];
}

/** What is stored under a mirror cannot be read, so such a page always counts as different. */
export function isMirrored(tag: TagView, page: number): boolean {
  return range(addressOf(page), addressOf(page + 1) - 1).some((address) => tag.mirrored.has(address));
}

export function needsWriting(tag: TagView, page: number, bytes: Uint8Array): boolean {
  return isMirrored(tag, page) || !sameBytes(tag.image.page(page), bytes);
}

export function stageWrites(
  tag: TagView,
  { pages, oldLengthAt, newLengthAt, settings }: ContentChange,
): PageWrite[] {
  tag.image.require([...pages.keys()]);
  if (settings.length === 0 && ![...pages].some(([page, bytes]) => needsWriting(tag, page, bytes))) return [];

  const writes: PageWrite[] = [];
  const lastWrite = (page: number) => writes.findLast((write) => write.page === page);
  const held = (page: number) => lastWrite(page)?.bytes ?? tag.image.page(page);
  const put = (write: PageWrite) => {
    const earlier = lastWrite(write.page);
    if (earlier ? !sameBytes(earlier.bytes, write.bytes) : needsWriting(tag, write.page, write.bytes)) {
      writes.push(write);
    }
  };

  // A write that changes the length changes nothing else, so that half of it cannot make a third message.
  if (oldLengthAt !== undefined) put(emptied(oldLengthAt, held(pageOf(oldLengthAt))));

  const header = newLengthAt === undefined ? undefined : pages.get(pageOf(newLengthAt));
  if (newLengthAt === undefined || !header) {
    for (const [page, bytes] of pages) put({ page, bytes });
    return [...writes, ...settings];
  }

  const staged = emptied(newLengthAt, header);
  if (newLengthAt !== oldLengthAt) put(staged);
  for (const [page, bytes] of pages) if (page !== staged.page) put({ page, bytes });
  // On an empty tag a terminator follows the length. No message starts with one, so that step is saved.
  if (held(staged.page)[(newLengthAt % PAGE_SIZE) + 1] !== TERMINATOR) put(staged);
  writes.push(...settings);
  put({ page: staged.page, bytes: header, commits: true });
  return writes;
}

function emptied(lengthAt: number, bytes: Uint8Array): PageWrite {
  return { page: pageOf(lengthAt), bytes: bytes.with(lengthAt % PAGE_SIZE, 0) };
}
