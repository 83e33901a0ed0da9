// Records, entries and times in words. What a tag holds is a stranger's text, and is only ever shown as text.
import type { NdefRecord } from '../daemon/api/records.js';
import type { TagEntry } from '../daemon/api/tags.js';

/** What kind of thing it is, and its gist. A Wi-Fi password is left out. */
export function describeRecord(record: NdefRecord): [kind: string, gist: string] {
  switch (record.type) {
    case 'url':
    case 'smartPoster':
      return ['Link', record.url];
    case 'text':
      return ['Text', record.text];
    case 'wifi':
      return ['Wi-Fi', record.ssid];
    case 'bluetooth':
      return ['Bluetooth', record.name ?? record.address];
    case 'vcard':
      return ['Contact', /^FN[^:\n]*:(.*)$/im.exec(record.vcard ?? '')?.[1] ?? 'vCard'];
    case 'app':
      return ['App', record.package];
    case 'mime':
      return ['Data', [record.mime, record.text].filter(Boolean).join(' ')];
    case 'external':
      return ['Data', [record.name, record.text].filter(Boolean).join(' ')];
    case 'handover':
      return ['Pairing', record.carriers.map((carrier) => describeRecord(carrier)[1]).join(', ')];
    default:
      return ['Other', `${record.type} record`];
  }
}

/** Why no tap of this entry is active, if none is. */
export function whyInactive({ enabled, expires }: Pick<TagEntry, 'enabled' | 'expires'>): string | undefined {
  if (!enabled) return 'Switched off';
  return expires && Date.parse(expires) <= Date.now() ? 'Expired' : undefined;
}

/** The time of day for today, and the date for any other. */
export function shortTime(iso: string): string {
  const date = new Date(iso);
  return date.toDateString() === new Date().toDateString()
    ? date.toLocaleTimeString()
    : date.toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
}

export function joined(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(' · ');
}
