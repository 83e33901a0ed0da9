import { NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import type { MirrorMode } from '../api/tag.js';
import { withTagIds } from '../ndef/home-assistant.js';
import { encodeToFit } from '../ndef/message.js';

export const MIRROR_PLACEHOLDER = /\{uid\}x\{counter\}|\{uid\}|\{counter\}/g;
const MODES: Record<string, MirrorMode> = {
  '{uid}': 'uid',
  '{counter}': 'counter',
  '{uid}x{counter}': 'both',
};

export interface MirroredMessage {
  bytes: Uint8Array;
  mode: MirrorMode;
  /** Where in `bytes` the mirror starts. */
  offset: number;
}

/** `{sun}` is the NTAG 424's placeholder. */
export function hasSignedLink(records: NdefRecord[]): boolean {
  return JSON.stringify(records).includes('{sun}');
}

/** Encodes records that hold one placeholder, with zeros in its place. */
export function encodeWithMirror(records: NdefRecord[], capacity = Infinity): MirroredMessage {
  const found = records.flatMap(placeholdersIn);
  const mode = found.length === 1 ? MODES[found.join('')] : undefined;
  if (!mode) {
    throw new NtagError(
      'BAD_REQUEST',
      `With mirror: true, a url or text record needs exactly one of {uid}, {counter} and {uid}x{counter}, ` +
        `because a chip has one mirror. These records have ${found.length}.`,
    );
  }
  // Two encodings that differ only in the filler show where it lands, whatever the records' layout.
  const settled = withTagIds(records);
  const encode = (digit: string) =>
    encodeToFit(
      settled.map((record) => fill(record, digit)),
      capacity,
    );
  const bytes = encode('0');
  return { bytes, mode, offset: encode('1').findIndex((byte, index) => byte !== bytes[index]) };
}

function placeholdersIn(record: NdefRecord): string[] {
  if (record.type === 'url') return record.url.match(MIRROR_PLACEHOLDER) ?? [];
  if (record.type !== 'text') return [];
  const found = record.text.match(MIRROR_PLACEHOLDER) ?? [];
  if (found.length > 0 && record.encoding === 'utf-16') {
    throw new NtagError(
      'BAD_REQUEST',
      'The chip mirrors ASCII, which a utf-16 text cannot hold. Remove encoding.',
    );
  }
  return found;
}

function fill(record: NdefRecord, digit: string): NdefRecord {
  const filled = (text: string) =>
    text.replace('{uid}', digit.repeat(14)).replace('{counter}', digit.repeat(6));
  if (record.type === 'url') return { ...record, url: filled(record.url) };
  if (record.type === 'text') return { ...record, text: filled(record.text) };
  return record;
}
