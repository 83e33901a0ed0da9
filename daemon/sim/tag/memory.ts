import { byteAt, fromHex, sameBytes } from '../../base/bytes.js';
import type { Garble } from '../radio/faults.js';
import { CASCADE_TAG, checkByte } from '../radio/frame.js';
import type { Model } from './models.js';

export const PAGE_SIZE = 4;
export const FIRST_USER_PAGE = 4;
const STATIC_LOCK_PAGE = 2;
const CC_PAGE = 3;
const FIRST_DYNAMIC_PAGE = 16;
const INTERNAL_BYTE = 0x48;
const DYNAMIC_LOCK_FILLER = 0xbd;

/** The static lock bits that block-locking bits 0, 1 and 2 freeze: the CC's, pages 4 to 9, pages 10 to 15. */
const FROZEN_BY_BLOCK_BIT = [0x0008, 0x03f0, 0xfc00];

const word = (bytes: Uint8Array, at: number) => byteAt(bytes, at) | (byteAt(bytes, at + 1) << 8);
const isSet = (bits: number, bit: number) => ((bits >> bit) & 1) === 1;

/** A tag's EEPROM, with the rules for its one-way bits (NTAG213F/216F rev. 3.6, 8.5.2 to 8.5.4). */
export class TagMemory {
  readonly bytes: Uint8Array;

  /** As it leaves the factory. */
  constructor(private readonly model: Model) {
    this.bytes = new Uint8Array(model.pages * PAGE_SIZE);
    this.store(STATIC_LOCK_PAGE, [0, INTERNAL_BYTE]);
    this.store(CC_PAGE, fromHex(model.delivered));
    for (const [page, hex] of Object.entries(model.presets ?? {})) this.store(Number(page), fromHex(hex));
    if (model.dynamicLock) this.store(model.dynamicLock.page, [0, 0, 0, DYNAMIC_LOCK_FILLER]);
  }

  /** A copy of what is stored. */
  read(page: number, count = 1): Uint8Array {
    return this.bytes.slice(page * PAGE_SIZE, (page + count) * PAGE_SIZE);
  }

  /** Stores bytes from the start of a page on, past every rule. */
  store(page: number, bytes: ArrayLike<number>): void {
    this.bytes.set(bytes, page * PAGE_SIZE);
  }

  storeUid(uid: Uint8Array): void {
    const [first, second] = [uid.subarray(0, 3), uid.subarray(3)];
    this.store(0, [...first, checkByte([CASCADE_TAG, ...first]), ...second, checkByte(second)]);
  }

  /** Whether a static or dynamic lock bit covers the page. */
  isLocked(page: number): boolean {
    if (page < CC_PAGE) return false;
    if (page < FIRST_DYNAMIC_PAGE) return isSet(word(this.read(STATIC_LOCK_PAGE), 2), page);
    const { dynamicLock, lastUserPage } = this.model;
    if (!dynamicLock || page > lastUserPage) return false;
    const bit = Math.floor((page - FIRST_DYNAMIC_PAGE) / dynamicLock.pagesPerBit);
    return isSet(word(this.read(dynamicLock.page), 0), bit);
  }

  /** Programs a page as WRITE does. A torn write garbles it, unless it holds one-way bits. */
  program(page: number, data: Uint8Array, tear?: Garble): void {
    const from = this.read(page);
    const merged = this.#mergeOneWayBits(page, from, data);
    const to = merged ?? data;
    const left = tear?.(from, to) ?? to;
    this.store(page, merged && !sameBytes(left, to) ? from : left);
  }

  #mergeOneWayBits(page: number, from: Uint8Array, data: Uint8Array): Uint8Array | undefined {
    const settable = this.#settableBits(page, from);
    return settable && from.map((byte, index) => byte | (byteAt(data, index) & byteAt(settable, index)));
  }

  /** On a page of one-way bits: those that a write may still set. */
  #settableBits(page: number, stored: Uint8Array): number[] | undefined {
    const { dynamicLock, oneWayPages } = this.model;
    if (page === CC_PAGE || oneWayPages?.includes(page)) return [0xff, 0xff, 0xff, 0xff];
    if (page === STATIC_LOCK_PAGE) {
      const open = ~frozenBits(byteAt(stored, 2), FROZEN_BY_BLOCK_BIT);
      return [0, 0, open, open >> 8];
    }
    if (page !== dynamicLock?.page) return undefined;
    const valid = fromHex(dynamicLock.validBits);
    const pairs = Array.from({ length: 8 }, (_, bit) => 0b11 << (2 * bit));
    const open = word(valid, 0) & ~frozenBits(byteAt(stored, 2), pairs);
    return [open, open >> 8, byteAt(valid, 2), 0];
  }
}

function frozenBits(blockBits: number, frozenByBit: number[]): number {
  return frozenByBit.reduce((frozen, bits, bit) => (isSet(blockBits, bit) ? frozen | bits : frozen), 0);
}
