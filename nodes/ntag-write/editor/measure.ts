import type { NdefRecord } from '../../../daemon/api/records.js';
import type { MirrorMode } from '../../../daemon/api/tag.js';
import { recordWarnings } from '../../../daemon/api/warnings.js';
import { encodeToFit } from '../../../daemon/ndef/message.js';
import { encodeWithSun, hasSunPlaceholder } from '../../../daemon/ndef/sun-placeholder.js';
import { encodeWithMirror } from '../../../daemon/ntag/placeholders.js';
import { isVarying } from '../../shared/editor/dialog.js';
import { insist } from '../../shared/editor/rules.js';
import { UNCHANGED } from '../../shared/offer.js';
import { contentWarnings, recordsFrom } from '../content.js';
import {
  type Field,
  fieldsOf,
  inputTypeOf,
  type RecordEntry,
  toRecord,
} from '../../../daemon/panel/record-kinds.js';
import { sourceOf, type WriteSettings } from '../settings.js';

const LONGEST_WIFI_PASSWORD = 63;

/** The shortest valid values, to count for those that are known only when a message arrives. */
const STAND_INS: Record<string, string> = {
  url: 'https://x',
  lang: 'en',
  password: 'x'.repeat(8),
  address: '02:00:00:00:00:00',
  package: 'a.b',
};

export interface Measure {
  /** It depends on the room, since a Home Assistant record leaves out what does not fit. */
  bytesIn(capacity: number): number;
  /** What the chip must fill in. */
  mirror: MirrorMode | 'sun';
  notes: string[];
  warnings: string[];
}

/** Encodes what the dialog holds, as the bridge will. Throws if it cannot be written; undefined if it is not known yet. */
export function measure(settings: WriteSettings, wifiPassword = UNCHANGED): Measure | undefined {
  const notes = new Set<string>();
  const valueOf = (entry: RecordEntry, field: Field) => {
    const type = inputTypeOf(entry, field);
    if (isVarying(type)) {
      notes.add('Values from elsewhere will add to this.');
      return STAND_INS[field.name] ?? 'x';
    }
    if (type !== 'cred') return entry[field.name] ?? '';
    if (wifiPassword !== UNCHANGED) return wifiPassword;
    notes.add(`The stored password is counted as ${LONGEST_WIFI_PASSWORD} characters.`);
    return 'x'.repeat(LONGEST_WIFI_PASSWORD);
  };

  const isBuilt = sourceOf(settings) === 'builder';
  const records = isBuilt ? built(settings.records, valueOf) : typedIn(settings);
  if (!records) return undefined;
  // The placeholder may be in a value from elsewhere.
  const hasPlaceholder = /\{(uid|counter|sun)\}/.test(JSON.stringify(records));
  const mirrors = settings.mirror && (notes.size === 0 || hasPlaceholder);
  const encode = (capacity: number): { bytes: Uint8Array; mode: Measure['mirror'] } => {
    if (!mirrors) return { bytes: encodeToFit(records, capacity), mode: 'off' };
    if (!hasSunPlaceholder(records)) return encodeWithMirror(records, capacity);
    return { ...encodeWithSun(records, capacity), mode: 'sun' };
  };
  return {
    bytesIn: (capacity) => encode(capacity).bytes.length,
    mirror: encode(Infinity).mode,
    notes: [...notes],
    warnings: [...recordWarnings(records), ...(isBuilt ? [] : contentWarnings(settings.content))],
  };
}

function built(entries: RecordEntry[], valueOf: (entry: RecordEntry, field: Field) => string): NdefRecord[] {
  insist(entries.length > 0, 'Add a record.');
  const stored = entries.filter((entry) =>
    fieldsOf(entry).some((field) => inputTypeOf(entry, field) === 'cred'),
  );
  insist(
    stored.length <= 1,
    'A node stores one Wi-Fi password. Take the others from env or from the message.',
  );
  return entries.map((entry) =>
    toRecord(
      entry,
      fieldsOf(entry).map((field) => valueOf(entry, field)),
    ),
  );
}

function typedIn({ content, contentType }: WriteSettings): NdefRecord[] | undefined {
  return contentType === 'str' && content ? recordsFrom(content) : undefined;
}
