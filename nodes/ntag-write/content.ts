import { toHex } from '../../daemon/base/bytes.js';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { NdefRecord } from '../../daemon/api/records.js';

/** "note: buy milk" is text, so only the schemes that phones act on count without their slashes. */
const LINK = /^(?:[a-z][a-z\d+.-]*:\/\/|(?:tel|sms|mailto|geo|spotify|urn):)\S+$/i;
/** `www.example.com`, `example.com/menu` or `homeassistant:8123/x`, but not `notes.txt` or `3.14/2`. */
const BARE_ADDRESS =
  /^(?:www\.\S+|(?:(?:[a-z\d-]+\.)+[a-z]{2,}|[\d.]{7,15}|[a-z][a-z\d.-]*(?=:))(?::\d{2,5})?\/\S*|(?:[a-z\d-]+\.)+(?:com|org|net))$/i;

/** The records that a value stands for. The bridge checks them. */
export function recordsFrom(value: unknown): NdefRecord[] {
  const content = isObject(value) && Array.isArray(value.records) ? value.records : value;
  const items: unknown[] = Array.isArray(content) ? content : [content];
  return items.map(recordFrom);
}

function recordFrom(value: unknown): NdefRecord {
  if (typeof value === 'string') {
    return LINK.test(value.trim()) ? { type: 'url', url: value.trim() } : { type: 'text', text: value };
  }
  if (typeof value === 'number') return { type: 'text', text: String(value) };
  if (value instanceof Uint8Array)
    return { type: 'mime', mime: 'application/octet-stream', hex: toHex(value) };
  if (isObject(value) && typeof value.type === 'string') return value as NdefRecord;
  throw new NtagError(
    'BAD_REQUEST',
    'The content must be a link, text, a record such as {"type": "url", "url": "https://example.com"}, or a list ' +
      'of them. Set msg.payload, or build the records in the node.',
  );
}

/** What was meant as a link, but is written as text because it has no scheme. The bridge sees only the text. */
export function contentWarnings(value: unknown): string[] {
  const isAddress = (item: unknown) => typeof item === 'string' && BARE_ADDRESS.test(item.trim());
  return [value].flat().some(isAddress)
    ? ['This is written as text, so a phone will not open it. For a link, start it with https://.']
    : [];
}
