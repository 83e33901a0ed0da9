import type { NdefRecord } from '../../api/records.js';
import { byteAt, toHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { encodeToFit } from '../../ndef/message.js';
import { capacityOf, ndefHeader, TERMINATOR, type TlvScan } from '../../ndef/tlv.js';
import { CC_PAGE, CHIPS } from '../chips.js';
import {
  AREA_START,
  areaEnd,
  factoryCapacity,
  formattedContainer,
  isFormatted,
  isMarkedReadOnly,
  ownLockControl,
  scanArea,
} from '../content.js';
import { addressOf, pageOf, range } from '../image.js';
import { hasStrayLockControl, LOCK_CONTROL_SIZE } from '../locks.js';
import { encodeWithMirror } from '../placeholders.js';
import { mirrorOffWrites, mirrorOnWrites } from './message-mirror.js';
import type { PageWrite, Plan, TagView } from './plan.js';
import { planContent, type Layout } from './staging.js';

const NO_MESSAGE = new Uint8Array();

export function planWrite(
  tag: TagView,
  records: NdefRecord[],
  withMirror: boolean,
): Plan & { bytes: number; capacity: number; lastPage: number } {
  // An interrupted run of this command may have written this very message, and begun to lock it.
  if (!tag.willBeLocked) checkNotReadOnly(tag);
  const scan = scanOf(tag);
  const capacity = capacityOf(scan.room.length);
  const mirror = withMirror ? encodeWithMirror(records, capacity) : undefined;
  const message = mirror?.bytes ?? encodeToFit(records, capacity);
  if (message.length > capacity) throw tooLarge(tag, message.length, capacity);

  const layout = layOut(scan.room, message);
  const settings = mirror
    ? mirrorOnWrites(tag, mirror.mode, scan.room.slice(ndefHeader(message.length).length + mirror.offset))
    : mirrorOffWrites(tag, [...layout.keys()]);
  const plan = replaceContent(tag, scan, layout, settings);
  if (plan.writes.length > 0) checkNotReadOnly(tag);
  return { ...plan, bytes: message.length, capacity, lastPage: pageOf(Math.max(...layout.keys())) };
}

export function planErase(tag: TagView): Plan {
  checkNotReadOnly(tag);
  const scan = scanOf(tag);
  const layout = layOut(scan.room, NO_MESSAGE);
  const settings = mirrorOffWrites(tag, [...layout.keys()]);
  // The NTAG215 and 216 have user memory past the area that their capability container declares.
  const pastArea = tag.chip
    ? range(areaEnd(tag.image.page(CC_PAGE)), addressOf(tag.lastUserPage + 1) - 1)
    : [];
  for (const address of [...scan.room.slice(layout.size), ...pastArea]) layout.set(address, 0);
  return replaceContent(tag, scan, layout, settings);
}

export function planFormat(tag: TagView): Plan {
  checkNotReadOnly(tag);
  const stored = tag.image.page(CC_PAGE);
  const cc = isFormatted(stored) ? stored : formattedContainer(tag.chip, tag.lastUserPage, stored);
  if (!cc) {
    throw new NtagError(
      'LOCKED',
      `The capability container is ${toHex(stored)}, and its bits can never be cleared. ` +
        'This tag cannot hold NDEF; readPages and writePages still work.',
    );
  }
  const scan = scanOf(tag, cc);
  const stray = tag.chip && hasStrayLockControl(tag.chip, tag.image);
  const room = stray ? range(AREA_START, AREA_START + LOCK_CONTROL_SIZE + 1) : scan.roomAfterControls;
  const layout = layOut(room, NO_MESSAGE);
  // The stray TLV goes, and with it the type and length of the message that followed it.
  if (stray) for (const address of room.slice(layout.size)) layout.set(address, 0);
  const plan = replaceContent(tag, scan, layout, mirrorOffWrites(tag, [...layout.keys()]));
  return cc === stored
    ? plan
    : { ...plan, writes: [...plan.writes, { page: CC_PAGE, bytes: cc, commits: true }] };
}

function checkNotReadOnly({ image }: TagView): void {
  if (!isMarkedReadOnly(image.page(CC_PAGE))) return;
  throw new NtagError('LOCKED', 'The tag was made read-only for ever. Use another tag.');
}

function scanOf({ chip, image, lastUserPage, replaced }: TagView, cc = image.page(CC_PAGE)): TlvScan {
  const scan = scanArea(chip, image, lastUserPage, cc);
  const { start } = replaced ?? {};
  if (start === undefined || start === scan.room[0]) return scan;
  // A TLV that was torn to zeros reads as padding, and then bytes of its message pass for blocks.
  const { roomAfterControls } = scan;
  return { room: roomAfterControls.filter((address) => address >= start), roomAfterControls };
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

/** `message` starts with the NDEF TLV. The chip's lock control TLV is mended too, if a torn length has garbled it. */
function replaceContent(tag: TagView, old: TlvScan, message: Layout, settings: PageWrite[]): Plan {
  const [, newLengthAt] = message.keys();
  const lockControl = [...ownLockControl(tag.chip, tag.image)].map(
    (byte, index) => [AREA_START + index, byte] as const,
  );
  return planContent(tag, { layout: new Map([...lockControl, ...message]), old, newLengthAt, settings });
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
