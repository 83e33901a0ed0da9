// Where a tag keeps its NDEF message: the capability container, and the data area that it declares.
import { byteAt, fromHex, sameBytes, toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { capacityOf, scanTlvs, type TlvScan } from '../ndef/tlv.js';
import { CC_PAGE, FIRST_USER_PAGE, PAGE_SIZE, STATIC_LOCK_PAGE, type Chip } from './chips.js';
import { addressOf, pageOf, type MemoryImage } from './image.js';

// The capability container's four bytes: magic number, version, size of the area in units of 8 bytes, access.
const CC_MAGIC = 0xe1;
const CC_VERSION = 0x10;
/** In the first static lock byte, bit n locks page n (NTAG213F/216F rev. 3.6, 8.5.2). */
const CC_LOCK_BIT = 1 << CC_PAGE;
export const CC_UNIT = 8;
export const CC_ACCESS_BYTE = 3;
export const CC_READ_ONLY = 0x0f;
export const AREA_START = addressOf(FIRST_USER_PAGE);

export function isFormatted(cc: Uint8Array): boolean {
  return cc[0] === CC_MAGIC && (byteAt(cc, 1) & 0xf0) === CC_VERSION && cc[2] !== 0;
}

export function isMarkedReadOnly(cc: Uint8Array): boolean {
  return isFormatted(cc) && (byteAt(cc, CC_ACCESS_BYTE) & CC_READ_ONLY) === CC_READ_ONLY;
}

export function capabilityContainer(size: number): Uint8Array {
  return Uint8Array.of(CC_MAGIC, CC_VERSION, size, 0x00);
}

/** What `format` writes over `stored`, if it can: a bit that is set stays set (NTAG213F/216F rev. 3.6, 8.5.4). */
export function formattedContainer(
  chip: Chip | undefined,
  lastUserPage: number,
  stored: Uint8Array,
): Uint8Array | undefined {
  const wanted = capabilityContainer(
    chip?.ccSize ?? Math.floor((addressOf(lastUserPage + 1) - AREA_START) / CC_UNIT),
  );
  return stored.every((byte, index) => (byte & ~byteAt(wanted, index)) === 0) ? wanted : undefined;
}

/** The first address past the NDEF area that a capability container claims. */
export function areaEnd(cc: Uint8Array): number {
  return AREA_START + byteAt(cc, 2) * CC_UNIT;
}

/** The largest message that a chip holds as delivered. */
export function factoryCapacity(chip: Chip): number {
  return capacityOf(chip.ccSize * CC_UNIT - chip.lockControl.length / 2);
}

/**
 * The bytes of the chip's own lock control TLV, if the tag has it. Its last byte shares a page with the
 * message's length, so a torn write can garble it; we go by the first four.
 */
export function ownLockControl(chip: Chip | undefined, image: MemoryImage): Uint8Array {
  const tlv = fromHex(chip?.lockControl ?? '');
  const present = tlv.length > 0 && sameBytes(image.page(FIRST_USER_PAGE), tlv.subarray(0, PAGE_SIZE));
  return present ? tlv : new Uint8Array();
}

/** Follows the TLV blocks of the area that `cc` declares, as far as the chip really has user memory. */
export function scanArea(
  chip: Chip | undefined,
  image: MemoryImage,
  lastUserPage: number,
  cc: Uint8Array,
): TlvScan {
  if (!isFormatted(cc)) {
    const isLocked =
      image.has(STATIC_LOCK_PAGE) && (byteAt(image.page(STATIC_LOCK_PAGE), 2) & CC_LOCK_BIT) !== 0;
    const advice =
      isLocked || !formattedContainer(chip, lastUserPage, cc)
        ? 'That can never be changed, so it cannot hold a message. readPages and dump still read it.'
        : 'Run format on it.';
    throw new NtagError(
      'NOT_FORMATTED',
      `The tag is not set up for NDEF: its capability container is ${toHex(cc)}. ${advice}`,
    );
  }
  const end = Math.min(areaEnd(cc), addressOf(lastUserPage + 1));
  const lockControl = ownLockControl(chip, image);
  return scanTlvs((address) => lockControl[address - AREA_START] ?? image.byte(address), AREA_START, end);
}

export function locateStoredMessage(
  chip: Chip | undefined,
  image: MemoryImage,
  lastUserPage = chip?.lastUserPage ?? image.size - 1,
): TlvScan {
  return scanArea(chip, image, lastUserPage, image.page(CC_PAGE));
}

/** The bytes of the message; none for an empty tag. */
export function readStoredMessage(chip: Chip | undefined, image: MemoryImage): Uint8Array {
  const { ndef, damage } = locateStoredMessage(chip, image);
  if (damage) throw damage;
  const addresses = ndef?.content ?? [];
  image.require(addresses.map(pageOf));
  return Uint8Array.from(addresses, (address) => image.byte(address));
}
