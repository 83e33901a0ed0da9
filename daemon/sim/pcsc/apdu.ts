import { concatBytes } from '../../base/bytes.js';

/** Status words of ISO 7816-4 and PC/SC part 3. */
export const SW = {
  ok: [0x90, 0x00],
  failed: [0x63, 0x00],
  noAnswer: [0x64, 0x01],
  wrongLength: [0x67, 0x00],
  notNow: [0x69, 0x85],
  notSupported: [0x6a, 0x81],
};

export function succeeded(...data: ArrayLike<number>[]): Uint8Array {
  return concatBytes(...data, SW.ok);
}

/** The data of an APDU, if Lc is right. An Le byte may follow. */
export function dataOf(apdu: Uint8Array): Uint8Array | undefined {
  const length = apdu[4] ?? 0;
  const trailing = apdu.length - 5 - length;
  return trailing === 0 || trailing === 1 ? apdu.subarray(5, 5 + length) : undefined;
}
