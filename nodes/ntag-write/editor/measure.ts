import type { NdefRecord } from '../../../daemon/api/records.js';
import { encodeToFit } from '../../../daemon/ndef/message.js';
import { encodeWithMirror } from '../../../daemon/ntag/placeholders.js';
import { isVarying } from '../../shared/editor/dialog.js';
import { insist } from '../../shared/editor/rules.js';
import { UNCHANGED } from '../../shared/offer.js';
import { recordsFrom } from '../content.js';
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
  mirrorsCounter: boolean;
  notes: string[];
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

  const records = sourceOf(settings) === 'builder' ? built(settings.records, valueOf) : typedIn(settings);
  if (!records) return undefined;
  // The placeholder may be in a value from elsewhere.
  const mirrors = settings.mirror && (notes.size === 0 || /\{(uid|counter)\}/.test(JSON.stringify(records)));
  const encode = (capacity: number) =>
    mirrors ? encodeWithMirror(records, capacity) : { bytes: encodeToFit(records, capacity), mode: 'off' };
  const { mode } = encode(Infinity);
  return {
    bytesIn: (capacity) => encode(capacity).bytes.length,
    mirrorsCounter: mode === 'counter' || mode === 'both',
    notes: [...notes],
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
