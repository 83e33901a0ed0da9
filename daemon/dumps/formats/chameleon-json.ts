// A card as ChameleonUltra's GUI saves it: JSON, with bytes as lists of numbers.
import { normalHex, toHex } from '../../base/bytes.js';
import { isObject } from '../../base/json.js';
import { PAGE_SIZE } from '../../ntag/chips.js';
import { badDump, checkPageCount, SIGNATURE_SIZE, unlessZero, VERSION_SIZE, type Saved } from '../saved.js';

/** By the number in `tag`. */
const TAG_TYPES = new Map<unknown, string>([
  [1100, 'NTAG213'],
  [1101, 'NTAG215'],
  [1102, 'NTAG216'],
  [1103, 'Mifare Ultralight'],
  [1104, 'Mifare Ultralight C'],
  [1105, 'Mifare Ultralight 11'],
  [1106, 'Mifare Ultralight 21'],
  [1107, 'NTAG210'],
  [1108, 'NTAG212'],
]);

export function isChameleonJson(json: Record<string, unknown>): boolean {
  return 'tag' in json && Array.isArray(json.data);
}

export function readChameleonJson({ tag, uid, data, extra }: Record<string, unknown>): Saved {
  const named = TAG_TYPES.get(tag);
  if (!named)
    throw badDump('This ChameleonUltra file is of another kind of card. Give one of an NTAG or Ultralight.');
  const pages = (data as unknown[]).map((page, index) => hexOf(page, PAGE_SIZE, `data[${index}]`) ?? null);
  while (pages.at(-1) === null) pages.pop();
  checkPageCount(pages.length);
  const { ultralightVersion, ultralightSignature, ultralightCounters } = isObject(extra) ? extra : {};
  // An NTAG has one counter, and an Ultralight EV1 three.
  const [counter, ...others] = Array.isArray(ultralightCounters) ? (ultralightCounters as unknown[]) : [];
  return {
    format: 'chameleon-json',
    pages,
    named,
    uid: typeof uid === 'string' ? normalHex(uid, '"uid"') || undefined : undefined,
    version: unlessZero(hexOf(ultralightVersion, VERSION_SIZE, 'extra.ultralightVersion')),
    signature: unlessZero(hexOf(ultralightSignature, SIGNATURE_SIZE, 'extra.ultralightSignature')),
    counter: others.length === 0 && fitsBits(counter, 24) ? counter : undefined,
  };
}

/** What was not read is an empty list. */
function hexOf(bytes: unknown, size: number, field: string): string | undefined {
  const list = bytes ?? [];
  if (Array.isArray(list) && [0, size].includes(list.length) && list.every((byte) => fitsBits(byte, 8)))
    return toHex(list) || undefined;
  throw badDump(`"${field}" must be ${size} numbers from 0 to 255. Save the card again.`);
}

function fitsBits(value: unknown, bits: number): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < 2 ** bits;
}
