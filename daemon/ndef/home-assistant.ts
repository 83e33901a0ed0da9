// The records that Home Assistant's phone apps write: a link, then Android application records as far as they fit.
import { toHex } from '../base/bytes.js';
import { HOME_ASSISTANT_TAG_URL } from '../api/home-assistant.js';
import type { NdefRecord, RecordOf } from '../api/records.js';
import { badField } from './fields.js';

type Expansion = RecordOf<'url' | 'app'>[];

export const HOME_ASSISTANT_APPS = [
  'io.homeassistant.companion.android',
  'io.homeassistant.companion.android.minimal',
];

/** The longest list that `fits`, or the link alone. */
export function homeAssistantRecords(
  record: RecordOf<'homeAssistant'>,
  fits: (records: Expansion) => boolean,
): Expansion {
  const { tagId = randomUuid(), ...ids } = record;
  // Whatever a URL must escape could reach Home Assistant escaped from one scanner and plain from another.
  if (!/^[\w.~:@+=,-]+$/.test(tagId)) {
    throw badField(
      'tagId',
      'must be ASCII letters, digits or any of - _ . ~ : @ + = ,. Leave it out to get one.',
    );
  }
  const records: Expansion = [
    { ...ids, type: 'url', url: HOME_ASSISTANT_TAG_URL + tagId },
    ...HOME_ASSISTANT_APPS.map((name) => ({ type: 'app' as const, package: name })),
  ];
  while (records.length > 1 && !fits(records)) records.pop();
  return records;
}

/** Makes up the missing tag ids now, so that the records encode the same every time and the ids can be reported. */
export function withTagIds(records: readonly NdefRecord[]): NdefRecord[] {
  return records.map((record) =>
    record.type === 'homeAssistant' ? { ...record, tagId: record.tagId ?? randomUuid() } : record,
  );
}

/** Browsers keep `crypto.randomUUID` from pages served over plain HTTP, as the Node-RED editor often is. */
function randomUuid(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes.set([0x40 | ((bytes[6] ?? 0) & 0x0f)], 6);
  bytes.set([0x80 | ((bytes[8] ?? 0) & 0x3f)], 8);
  return toHex(bytes)
    .toLowerCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
