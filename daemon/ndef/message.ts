// NDEF records ⇄ the bytes of a message.
import { normalLink } from '../api/links.js';
import type { NdefRecord } from '../api/records.js';
import { within } from './fields.js';
import { joinFrames, splitFrames, type Frame } from './frames.js';
import { decodeHandover, encodeHandover } from './handover.js';
import { HOME_ASSISTANT_APPS, homeAssistantRecords } from './home-assistant.js';
import { decodeRecord, encodeRecord } from './record.js';
import { rawRecord } from './records/raw.js';

/** No records give no bytes. A bad record is BAD_REQUEST, with a `field` such as `records[1].ssid`. */
export function encodeMessage(records: readonly NdefRecord[]): Uint8Array {
  return encodeToFit(records, Infinity);
}

/** Drops the optional app records of `homeAssistant` records as needed. The result may still be too large. */
export function encodeToFit(records: readonly NdefRecord[], capacity: number): Uint8Array {
  const normal = records.map(withNormalLink);
  for (let apps = HOME_ASSISTANT_APPS.length; ; apps--) {
    const bytes = encodeVerbatim(normal, apps);
    if (bytes.length <= capacity || apps === 0) return bytes;
  }
}

/** Leaves links as they are typed. `apps` is how many app records a `homeAssistant` record gets. */
export function encodeVerbatim(
  records: readonly NdefRecord[],
  apps = HOME_ASSISTANT_APPS.length,
): Uint8Array {
  return joinFrames(framesOf(records, apps));
}

function withNormalLink(record: NdefRecord): NdefRecord {
  const isLink = record.type === 'url' || record.type === 'smartPoster';
  return isLink ? { ...record, url: normalLink(record.url) } : record;
}

/** Broken framing is BAD_NDEF, with its `offset`. A record that we cannot read is `raw`; with `raw`, all are. */
export function decodeMessage(bytes: Uint8Array, { raw = false }: { raw?: boolean } = {}): NdefRecord[] {
  const frames = splitFrames(bytes);
  if (raw) return frames.map(rawRecord);
  const records: NdefRecord[] = [];
  let next = 0;
  for (const [index, frame] of frames.entries()) {
    if (index < next) continue;
    const handover = decodeHandover(frames, index);
    records.push(handover ?? decodeRecord(frame));
    next = index + 1 + (handover?.carriers.length ?? 0);
  }
  return records;
}

function framesOf(records: readonly NdefRecord[], apps: number): Frame[] {
  const freshId = idMaker(records);
  return records.flatMap((record, index) =>
    within(`records[${index}]`, () => {
      if (record.type === 'handover') return encodeHandover(record, freshId);
      if (record.type !== 'homeAssistant') return [encodeRecord(record)];
      return homeAssistantRecords(record, ({ length }) => length <= 1 + apps).map(encodeRecord);
    }),
  );
}

/** Counts up from 0, past the ids that the records already have. */
function idMaker(records: readonly NdefRecord[]): () => string {
  const carriers = records.flatMap((record) => (record.type === 'handover' ? record.carriers : []));
  const taken = new Set([...records, ...carriers].map(({ id }) => id));
  let next = 0;
  return () => {
    while (taken.has(String(next))) next++;
    return String(next++);
  };
}
