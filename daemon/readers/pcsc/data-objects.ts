import { byteAt } from '../../base/bytes.js';

/** The tags of the data objects in a transparent session. */
export const OBJECT = { status: 0xc0, validBits: 0x92, transceive: 0x95, reception: 0x96, data: 0x97 };

/** A BER-TLV object with a one-byte tag and at most 255 bytes. */
export function encodeObject(tag: number, value: ArrayLike<number>): number[] {
  return [tag, ...(value.length > 0x7f ? [0x81] : []), value.length, ...Array.from(value)];
}

/** BER-TLV objects by their tag. Undefined if one is cut short. */
export function decodeObjects(bytes: Uint8Array): Map<number, Uint8Array> | undefined {
  const objects = new Map<number, Uint8Array>();
  let offset = 0;
  const take = (count: number) => bytes.subarray(offset, (offset += count));
  const takeNumber = (count: number) => take(count).reduce((number, byte) => number * 256 + byte, 0);

  while (offset < bytes.length) {
    const tag = takeNumber((byteAt(bytes, offset) & 0x1f) === 0x1f ? 2 : 1);
    const first = takeNumber(1);
    objects.set(tag, take(first > 0x7f ? takeNumber(first & 0x7f) : first));
  }
  return offset === bytes.length ? objects : undefined;
}
