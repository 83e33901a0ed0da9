import { byteAt, sameBytes, toHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import type { NdefRecord } from '../../api/records.js';
import { encodeToFit } from '../../ndef/message.js';
import { capacityOf, ndefHeader, TERMINATOR, type TlvScan } from '../../ndef/tlv.js';
import { CC_PAGE, CHIPS, FIRST_USER_PAGE, PAGE_SIZE } from '../chips.js';
import {
  AREA_START,
  areaEnd,
  capabilityContainer,
  CC_UNIT,
  factoryCapacity,
  isFormatted,
  isMarkedReadOnly,
  ownLockControl,
  scanArea,
} from '../content.js';
import { addressOf, pageOf, range } from '../image.js';
import { encodeWithMirror } from '../placeholders.js';
import { mirrorOffWrites, mirrorOnWrites } from './message-mirror.js';
import type { PageWrite, Plan, TagView } from './plan.js';
import { stageWrites } from './staging.js';

/** Bytes by address. */
type Layout = Map<number, number>;

export function planWrite(
  tag: TagView,
  records: NdefRecord[],
  withMirror: boolean,
): Plan & { bytes: number; capacity: number } {
  const scan = scanForWriting(tag);
  const capacity = capacityOf(scan.room.length);
  const mirror = withMirror ? encodeWithMirror(records, capacity) : undefined;
  const message = mirror?.bytes ?? encodeToFit(records, capacity);
  if (message.length > capacity) throw tooLarge(tag, message.length, capacity);

  const layout = layOut(scan.room, message);
  const settings = mirror
    ? mirrorOnWrites(tag, mirror.mode, scan.room.slice(ndefHeader(message.length).length + mirror.offset))
    : mirrorOffWrites(tag, [...layout.keys()]);
  return { writes: replaceContent(tag, scan, layout, settings), bytes: message.length, capacity };
}

export function planErase(tag: TagView): Plan {
  const scan = scanForWriting(tag);
  const layout = layOut(scan.room, new Uint8Array());
  const settings = mirrorOffWrites(tag, [...layout.keys()]);
  // The NTAG215 and 216 have user memory past the area that their capability container declares.
  const pastArea = tag.chip
    ? range(areaEnd(tag.image.page(CC_PAGE)), addressOf(tag.lastUserPage + 1) - 1)
    : [];
  for (const address of [...scan.room.slice(layout.size), ...pastArea]) layout.set(address, 0);
  return { writes: replaceContent(tag, scan, layout, settings) };
}

export function planFormat(tag: TagView): Plan {
  const stored = tag.image.page(CC_PAGE);
  const cc = isFormatted(stored) ? stored : repairedContainer(tag, stored);
  const scan = scanForWriting(tag, cc);
  const layout = layOut(scan.roomAfterControls, new Uint8Array());
  const writes = replaceContent(tag, scan, layout, mirrorOffWrites(tag, [...layout.keys()]));
  return { writes: cc === stored ? writes : [...writes, { page: CC_PAGE, bytes: cc, commits: true }] };
}

function repairedContainer(tag: TagView, stored: Uint8Array): Uint8Array {
  const size = tag.chip?.ccSize ?? Math.floor((addressOf(tag.lastUserPage + 1) - AREA_START) / CC_UNIT);
  const wanted = capabilityContainer(size);
  if (
    sameBytes(
      wanted,
      wanted.map((byte, index) => byte | byteAt(stored, index)),
    )
  )
    return wanted;
  throw new NtagError(
    'LOCKED',
    `The capability container is ${toHex(stored)}, and its bits can never be cleared to make ${toHex(wanted)}. ` +
      'This tag cannot hold NDEF; readPages and writePages still work.',
  );
}

function scanForWriting(tag: TagView, cc = tag.image.page(CC_PAGE)): TlvScan {
  if (isMarkedReadOnly(cc))
    throw new NtagError('LOCKED', 'The tag was made read-only for ever. Use another tag.');
  return scanArea(tag.chip, tag.image, tag.lastUserPage, cc);
}

/** The NDEF TLV, and a terminator if there is room for one. */
function layOut(room: number[], message: Uint8Array): Layout {
  const header = ndefHeader(message.length);
  if (room.length < header.length) {
    throw new NtagError('TOO_LARGE', "The tag's other blocks leave no room for a message. Run format on it.");
  }
  const bytes = [...header, ...message, TERMINATOR].slice(0, room.length);
  return new Map(bytes.map((byte, index) => [byteAt(room, index), byte]));
}

function replaceContent(tag: TagView, scan: TlvScan, layout: Layout, settings: PageWrite[]): PageWrite[] {
  const addresses = [...layout.keys()];
  const lockControl = ownLockControl(tag.chip, tag.image);
  const wanted = (address: number) => layout.get(address) ?? lockControl[address - AREA_START];
  const lastAddress = Math.max(...addresses);
  const touched = range(FIRST_USER_PAGE, pageOf(lastAddress)).filter((page) =>
    range(addressOf(page), addressOf(page + 1) - 1).some((address) => layout.has(address)),
  );
  tag.image.require(touched);
  const leftovers = scan.roomAfterControls.filter((address) => address > lastAddress).slice(0, PAGE_SIZE);

  const pages = touched.map((page): [number, Uint8Array] => {
    const old = tag.image.page(page);
    const bytes = old.map((byte, index) => wanted(addressOf(page) + index) ?? byte);
    // Leftovers after the terminator are cleared, but are not worth a write of their own.
    if (sameBytes(old, bytes)) return [page, bytes];
    return [page, bytes.map((byte, index) => (leftovers.includes(addressOf(page) + index) ? 0 : byte))];
  });
  return stageWrites(tag, {
    pages: new Map(pages),
    oldLengthAt: scan.ndef?.lengthAt,
    newLengthAt: addresses[1],
    settings,
  });
}

function tooLarge(tag: TagView, bytes: number, capacity: number): NtagError {
  const larger = CHIPS.find((chip) => factoryCapacity(chip) >= bytes && chip !== tag.chip);
  return new NtagError(
    'TOO_LARGE',
    `The message needs ${bytes} bytes and this ${tag.chip?.name ?? 'tag'} holds ${capacity}. ` +
      `Shorten it${larger ? `, or use an ${larger.name}` : ''}.`,
    { bytes, capacity },
  );
}
