// The order that lets a tag be pulled away at any moment and hold the old message, an empty one or the new one.
import { sameBytes } from '../../base/bytes.js';
import { TERMINATOR, type TlvScan } from '../../ndef/tlv.js';
import { PAGE_SIZE } from '../chips.js';
import { mirroredAddresses } from '../config.js';
import { needsPassword } from '../guard.js';
import { addressesOf, addressOf, pageOf, pagesOf } from '../image.js';
import { lockedPages, namePages } from '../locks.js';
import type { OldMessage, PageWrite, Plan, TagView } from './plan.js';

/** Bytes by address. */
export type Layout = Map<number, number>;

export interface ContentChange {
  /** What user memory must hold in the end. Other bytes stay, unless they belong to the old message. */
  layout: Layout;
  /** Where the old message is; undefined on a tag that is not formatted. */
  old: TlvScan | undefined;
  /** The address of the new message's length; undefined if the content has none. */
  newLengthAt: number | undefined;
  /** Configuration that belongs to the new message. It is written while the tag is empty. */
  settings: PageWrite[];
}

/** What is stored under a mirror cannot be read, so such a page always counts as different. */
export function needsWriting(tag: TagView, page: number, bytes: Uint8Array): boolean {
  return (
    addressesOf(page).some((address) => tag.mirrored.has(address)) || !sameBytes(tag.image.page(page), bytes)
  );
}

export function planContent(tag: TagView, change: ContentChange): Plan {
  const { layout, old, settings } = change;
  const replaces = oldMessageOf(tag, old);
  const tail = replaces.addresses.filter((address) => !layout.has(address));
  const stuck = pagesOf(tail).filter(
    (page) => needsPassword(tag, page) || lockedPages(tag.chip, tag.image, [page]).length > 0,
  );
  const zeros = tail
    .filter((address) => !stuck.includes(pageOf(address)))
    .map((address) => [address, 0] as const);
  const wanted: Layout = new Map([...zeros, ...layout]);

  const touched = pagesOf([...wanted.keys()]);
  tag.image.require(touched);
  const contentOf = (page: number) =>
    tag.image.page(page).map((byte, index) => wanted.get(addressOf(page) + index) ?? byte);
  const pages = new Map(touched.map((page) => [page, contentOf(page)]));
  const isDone = settings.length === 0 && showsAlready(tag, wanted);
  const left = `The end of the old message stays in ${namePages(stuck)}, locked or protected, where a dump can show it.`;
  return {
    writes: isDone ? [] : stageWrites(tag, pages, change),
    replaces,
    warnings: stuck.length > 0 ? [left] : [],
  };
}

function oldMessageOf(tag: TagView, scan: TlvScan | undefined): OldMessage {
  const content = scan?.ndef?.content ?? [];
  const last = content.at(-1) ?? scan?.ndef?.lengthAt ?? Infinity;
  const next = scan?.room.find((address) => address > last);
  const isOpen = (address: number) => !needsPassword(tag, pageOf(address));
  tag.image.require(pagesOf([...content, next ?? []].flat().filter(isOpen)));
  const terminator = next !== undefined && isOpen(next) && tag.image.byte(next) === TERMINATOR ? [next] : [];
  const addresses = new Set([...content, ...terminator, ...(tag.replaced?.addresses ?? [])]);
  return { start: scan?.room[0], addresses: [...addresses] };
}

/** Bytes under the mirror do not matter on a tag that is about to be locked, and may be locked already. */
function showsAlready(tag: TagView, layout: Layout): boolean {
  const hidden = tag.willBeLocked ? mirroredAddresses(tag.chip, tag.config) : [];
  return [...layout].every(
    ([address, byte]) =>
      hidden.includes(address) || (!tag.mirrored.has(address) && tag.image.byte(address) === byte),
  );
}

function stageWrites(
  tag: TagView,
  pages: Map<number, Uint8Array>,
  { old, newLengthAt, settings }: ContentChange,
): PageWrite[] {
  const oldLengthAt = old?.ndef?.lengthAt;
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
