// {sun} in a link: where the chip puts its encrypted UID and counter, and their MAC.
import type { NdefRecord, RecordOf } from '../api/records.js';
import { NtagError } from '../base/errors.js';
import { withTagIds } from './home-assistant.js';
import { encodeToFit } from './message.js';

export const PICC_DATA_DIGITS = 32;
export const MAC_DIGITS = 16;
const PLACEHOLDER = '{sun}';
/** Anywhere else, the parameters would run into the text around them, and could not be found again. */
const WELL_PLACED = /[?&#/;]\{sun\}($|[?&#/;])/;

export interface SunMessage {
  bytes: Uint8Array;
  /** Where in `bytes` the digits start. */
  piccDataAt: number;
  macAt: number;
}

const isLink = (record: NdefRecord): record is RecordOf<'url' | 'smartPoster'> =>
  record.type === 'url' || record.type === 'smartPoster';

export function hasSunPlaceholder(records: readonly NdefRecord[]): boolean {
  return JSON.stringify(records).includes(PLACEHOLDER);
}

/** Encodes the records with zeros where the chip will put its digits. */
export function encodeWithSun(records: readonly NdefRecord[], capacity = Infinity): SunMessage {
  const placeholders = JSON.stringify(records).match(/\{(sun|uid|counter)\}/g);
  if (
    placeholders?.length !== 1 ||
    !records.some((record) => isLink(record) && WELL_PLACED.test(record.url))
  ) {
    throw new NtagError(
      'BAD_REQUEST',
      'With mirror: true, {sun} must stand once, as a parameter of a link, with no {uid} or {counter}: https://example.com/menu?{sun}.',
    );
  }
  // Encodings that differ only in a filler show where it lands, whatever the records' layout.
  const settled = withTagIds(records);
  const encode = (piccDigit: string, macDigit: string) => {
    const parameters = `picc_data=${piccDigit.repeat(PICC_DATA_DIGITS)}&cmac=${macDigit.repeat(MAC_DIGITS)}`;
    const fill = (record: NdefRecord) =>
      isLink(record) ? { ...record, url: record.url.replace(PLACEHOLDER, parameters) } : record;
    return encodeToFit(settled.map(fill), capacity);
  };
  const bytes = encode('0', '0');
  const firstDifference = (other: Uint8Array) => other.findIndex((byte, index) => byte !== bytes[index]);
  return { bytes, piccDataAt: firstDifference(encode('1', '0')), macAt: firstDifference(encode('0', '1')) };
}
