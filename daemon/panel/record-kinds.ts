// The records that can be built in a form: in ntag-write's dialog, in the sidebar and on the web page.
import { NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';

/** A record as a flow stores it: each field as in the record itself, with its type of input in `<field>Type`. */
export type RecordEntry = { type: string } & Partial<Record<string, string>>;

export interface Field {
  name: string;
  label: string;
  hint?: string;
  optional?: true;
  /** A fixed choice instead of a typed input. */
  choices?: Record<string, string>;
  /** It may hold a placeholder that the chip fills in, such as {uid}. */
  mirrors?: true;
  /** Typed in, it is a credential. */
  secret?: true;
}

export const KINDS: Record<string, { label: string; fields: Field[] }> = {
  url: {
    label: 'Link',
    fields: [{ name: 'url', label: 'Address', hint: 'https://example.com', mirrors: true }],
  },
  text: {
    label: 'Text',
    fields: [
      { name: 'text', label: 'Text', mirrors: true },
      { name: 'lang', label: 'Language', hint: 'en', optional: true },
    ],
  },
  wifi: {
    label: 'Wi-Fi network',
    fields: [
      { name: 'ssid', label: 'Network' },
      {
        name: 'auth',
        label: 'Security',
        choices: { wpa2: 'WPA2', 'wpa/wpa2': 'WPA or WPA2', wpa: 'WPA', open: 'Open' },
      },
      { name: 'password', label: 'Password', secret: true },
    ],
  },
  vcard: {
    label: 'Contact',
    fields: [
      { name: 'name', label: 'Name' },
      { name: 'phone', label: 'Phone', optional: true },
      { name: 'email', label: 'E-mail', optional: true },
      { name: 'org', label: 'Company', optional: true },
      { name: 'url', label: 'Web site', optional: true },
    ],
  },
  bluetooth: {
    label: 'Bluetooth device',
    fields: [
      { name: 'address', label: 'Address', hint: '02:11:22:33:44:55' },
      { name: 'name', label: 'Name', optional: true },
      { name: 'le', label: 'Kind', choices: { false: 'Classic', true: 'Low Energy' } },
    ],
  },
  app: { label: 'Android app', fields: [{ name: 'package', label: 'Package', hint: 'com.example.app' }] },
  homeAssistant: {
    label: 'Home Assistant tag',
    fields: [{ name: 'tagId', label: 'Tag id', hint: 'a new one for each tag', optional: true }],
  },
};

function kindOf({ type }: RecordEntry) {
  const kind = Object.hasOwn(KINDS, type) && KINDS[type];
  if (kind) return kind;
  throw new NtagError('BAD_REQUEST', `"type" must be one of: ${Object.keys(KINDS).join(', ')}.`);
}

/** The fields that count: an open network has no password. */
export function fieldsOf(entry: RecordEntry): Field[] {
  return kindOf(entry).fields.filter(({ secret }) => !secret || entry.auth !== 'open');
}

export function inputTypeOf(entry: RecordEntry, { name, secret }: Field): string {
  return entry[`${name}Type`] ?? (secret && !entry[name] ? 'cred' : 'str');
}

/** `values` go with `fieldsOf(entry)`. A blank one is left out, if its field allows that. */
export function toRecord(entry: RecordEntry, values: string[]): NdefRecord {
  const fields = fieldsOf(entry).flatMap(({ name, label, optional, choices }, index) => {
    const value = values[index];
    if (value) return [[name, name === 'le' ? value === 'true' : value]];
    if (optional ?? choices) return [];
    throw new NtagError('BAD_REQUEST', `${kindOf(entry).label}: "${label}" is empty.`);
  });
  return { type: entry.type, ...Object.fromEntries(fields) } as NdefRecord;
}
