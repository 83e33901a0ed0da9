import { concatBytes, fromHex } from '../../base/bytes.js';
import type { Listed } from '../pn532/targets.js';
import { checkByte } from '../radio/frame.js';

/** PC/SC's application identifier, then the standard: ISO 14443-3 type A. */
const STORAGE_CARD = fromHex('80 4F 0C A0 00 00 03 06 03');
const CARD_NAMES = new Map([
  [0x00, [0x00, 0x03]],
  [0x08, [0x00, 0x01]],
]);

/** The ATR that PC/SC part 3 makes up for a contactless card. */
export function atrOf({ sak, isoDep }: Listed): Uint8Array {
  const historical = isoDep
    ? historicalBytes(isoDep.ats)
    : concatBytes(STORAGE_CARD, CARD_NAMES.get(sak) ?? [0xff, sak], [0, 0, 0, 0]);
  const body = [0x80 | historical.length, 0x80, 0x01, ...historical];
  return Uint8Array.of(0x3b, ...body, checkByte(body));
}

/** They follow the length, the format byte and the interface bytes that it announces. */
function historicalBytes(ats: Uint8Array): Uint8Array {
  return ats.subarray(2 + [0x10, 0x20, 0x40].filter((bit) => (ats[1] ?? 0) & bit).length);
}
