// Pages as bytes: alone, or after one of Proxmark3's two headers. Nothing in such a file says which.
import { fromHex, toHex } from '../../base/bytes.js';
import type { Dump } from '../../api/tag.js';
import { chipByVersion, CHIPS, FIRST_USER_PAGE, PAGE_SIZE } from '../../ntag/chips.js';
import { MAX_PAGES } from '../../ntag/image.js';
import {
  badDump,
  orZeros,
  SIGNATURE_SIZE,
  ultralightCounters,
  unlessZero,
  VERSION_SIZE,
  type Pages,
  type Saved,
} from '../saved.js';
import { startsWithUid } from '../pages.js';

/** Offsets. Both headers start with the version. */
const HEADER = { size: 56, lastPage: 11, signature: 12, counters: [44, 48, 52] };
const OLD_HEADER = { size: 48, pack: 13, signature: 16 };

/** NTAG21x, and the Ultralight, NTAG203 and Ultralight C. */
const USUAL_SIZES = [...CHIPS.map((chip) => chip.pages), 16, 42, 44, 48].map((pages) => pages * PAGE_SIZE);
const NTAG215_SIZE = 540;
export const COUNTER_SIZE = 3;

export function readBinary(bytes: Uint8Array): Saved {
  const start = pagesStart(bytes);
  if (start === 0) return readRaw(bytes);

  const field = (offset: number, size: number) => unlessZero(toHex(bytes.subarray(offset, offset + size)));
  const pages = pagesOf(bytes.subarray(start));
  const saved = { format: 'proxmark-bin', pages, version: field(0, VERSION_SIZE) } as const;
  if (start === OLD_HEADER.size) {
    return {
      ...saved,
      signature: field(OLD_HEADER.signature, SIGNATURE_SIZE),
      pack: field(OLD_HEADER.pack, 2),
    };
  }
  const counters = HEADER.counters.map((offset) =>
    counterValue(bytes.subarray(offset, offset + COUNTER_SIZE)),
  );
  const announced = Math.max((bytes[HEADER.lastPage] ?? 0) + 1, pages.length);
  return {
    ...saved,
    pages: Array.from({ length: announced }, (_, page) => pages[page] ?? null),
    signature: field(HEADER.signature, SIGNATURE_SIZE),
    counter: counters[2],
    ignored: ultralightCounters(counters),
  };
}

/** Some programs save an NTAG215 without its PWD and PACK, and some with its signature after the pages. */
function readRaw(bytes: Uint8Array): Saved {
  const pages = pagesOf(bytes);
  if (bytes.length === NTAG215_SIZE - 2 * PAGE_SIZE) return { format: 'raw', pages: [...pages, null, null] };
  if (bytes.length !== NTAG215_SIZE + SIGNATURE_SIZE) return { format: 'raw', pages };
  const signature = unlessZero(toHex(bytes.subarray(NTAG215_SIZE)));
  return { format: 'raw', pages: pagesOf(bytes.subarray(0, NTAG215_SIZE)), signature };
}

/** The UID's check bytes show where the pages start. In a file whose UID was edited, the sizes must show it. */
function pagesStart(bytes: Uint8Array): number {
  const starts = [0, HEADER.size, OLD_HEADER.size].filter((start) => {
    const pages = (bytes.length - start) / PAGE_SIZE;
    return Number.isInteger(pages) && pages >= FIRST_USER_PAGE && pages <= MAX_PAGES;
  });
  // A version starts with 00, and a UID with its maker's code.
  const hasHeader = bytes[0] === 0;
  const sizeFits = (start: number) => {
    const pages = (bytes.length - start) / PAGE_SIZE;
    if (start === 0) return USUAL_SIZES.includes(bytes.length);
    if (start === HEADER.size) return hasHeader && bytes[HEADER.lastPage] === pages - 1;
    return chipByVersion(toHex(bytes.subarray(0, VERSION_SIZE)))?.pages === pages;
  };
  const start =
    starts.find((start) => startsWithUid(bytes.subarray(start)) && (start === 0 || hasHeader)) ??
    starts.findLast(sizeFits);
  if (start !== undefined) return start;
  throw badDump(
    `These ${bytes.length} bytes are not the pages of an NTAG or Ultralight, alone or after a Proxmark3 header. ` +
      'The file is cut short or damaged, or is of another kind of card.',
  );
}

function pagesOf(bytes: Uint8Array): string[] {
  return toHex(bytes).match(/.{8}/g) ?? [];
}

/** Proxmark3 ends a partial dump at the last page read. With no version, only the full size tells the chip. */
export function proxmarkPages(dump: Dump, pages: Pages): string[] {
  const read = Math.max(pages.findLastIndex((hex) => hex !== null) + 1, FIRST_USER_PAGE);
  return pages.slice(0, chipByVersion(dump.version) ? read : undefined).map((hex) => orZeros(hex));
}

export function writeProxmarkBinary(dump: Dump, pages: Pages): Uint8Array {
  const kept = proxmarkPages(dump, pages);
  const counters = [0, 0, dump.counter].map((counter) => `${counterHex(counter)}00`);
  const header = [
    orZeros(dump.version, VERSION_SIZE),
    toHex([0, 0, 0, kept.length - 1]),
    orZeros(dump.signature, SIGNATURE_SIZE),
    ...counters,
  ];
  return fromHex([...header, ...kept].join(''));
}

export function writeRaw(pages: Pages): Uint8Array {
  return fromHex(pages.map((hex) => orZeros(hex)).join(''));
}

/** Proxmark3 keeps a counter as READ_CNT gave it: the low byte first. */
export function counterValue(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

export function counterHex(counter: number | null): string {
  return toHex([0, 8, 16].map((shift) => ((counter ?? 0) >> shift) & 0xff));
}
