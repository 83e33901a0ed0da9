// Labels for user memory: the TLV blocks, and the records of the message.
import { byteAt } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { splitFrames } from '../../ndef/frames.js';
import { decodeRecord } from '../../ndef/record.js';
import { TERMINATOR, type NdefTlv } from '../../ndef/tlv.js';
import { CC_PAGE, PAGE_SIZE, type Chip } from '../../ntag/chips.js';
import { AREA_START, CC_UNIT, locateStoredMessage } from '../../ntag/content.js';
import { addressOf, pageOf, range, type MemoryImage } from '../../ntag/image.js';
import { lastUserPageBySize } from '../../ntag/card-family.js';
import type { Paint } from './roles.js';

const CONTROL_TLVS = new Map([
  [0x01, 'lock control TLV'],
  [0x02, 'memory control TLV'],
]);
const CONTROL_SIZE = 5;

export function paintUserPages(paint: Paint, chip: Chip | undefined, image: MemoryImage): void {
  const lastPage = chip?.lastUserPage ?? lastUserPageBySize(image.size);
  const last = addressOf(lastPage) + PAGE_SIZE - 1;
  paint(range(AREA_START, last), 'data', 'user memory');
  const scan = unlessUnreadable(() => locateStoredMessage(chip, image));
  if (!scan) return;

  const areaEnd = AREA_START + byteAt(image.page(CC_PAGE), 2) * CC_UNIT;
  paint(range(areaEnd, last), 'data', 'user memory outside the NDEF area');
  if (scan.damage) {
    paint(scan.room, 'data', 'user memory with no whole NDEF message');
  } else {
    paint(range(AREA_START, (scan.room[0] ?? AREA_START) - 1), 'tlv', 'other TLV blocks or padding');
    paint(
      scan.room.filter((address) => address <= last),
      'free',
      'free',
    );
  }
  if (scan.ndef) paintMessage(paint, image, scan.ndef);
  paintControls(paint, image);

  const end = scan.ndef?.content.at(-1) ?? scan.ndef?.lengthAt ?? -1;
  const next = scan.room.find((address) => address > end);
  if (next !== undefined && byteIn(image, next) === TERMINATOR) paint([next], 'tlv', 'terminator TLV');
}

function paintControls(paint: Paint, image: MemoryImage): void {
  for (let address = AREA_START; byteIn(image, address + 1) === CONTROL_SIZE - 2; address += CONTROL_SIZE) {
    const name = CONTROL_TLVS.get(image.byte(address));
    if (!name) return;
    paint(range(address, address + CONTROL_SIZE - 1), 'tlv', name);
  }
}

function paintMessage(paint: Paint, image: MemoryImage, { lengthAt, content }: NdefTlv): void {
  paint(range(AREA_START, lengthAt - 2), 'tlv', 'other TLV blocks or padding');
  const header = range(lengthAt - 1, (content[0] ?? lengthAt + 1) - 1);
  paint(header, 'tlv', content.length > 0 ? `NDEF TLV of ${content.length} bytes` : 'NDEF TLV, empty');

  const frames = unlessUnreadable(() =>
    splitFrames(Uint8Array.from(content, (address) => image.byte(address))),
  );
  const whole = content.every((address) => image.has(pageOf(address)));
  paint(content, 'message', whole ? 'damaged NDEF message' : 'NDEF message');
  frames?.forEach((frame, index) => {
    const addresses = content.slice(frames[index - 1]?.end ?? 0, frame.end);
    paint(addresses, 'message', `record ${index + 1} (${decodeRecord(frame).type})`);
  });
}

function byteIn(image: MemoryImage, address: number): number | undefined {
  return image.has(pageOf(address)) ? image.byte(address) : undefined;
}

function unlessUnreadable<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'AUTH_REQUIRED', 'NOT_FORMATTED', 'BAD_NDEF')) return undefined;
    throw error;
  }
}
