import { toHex } from '../../daemon/base/bytes.js';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { NdefRecord } from '../../daemon/api/records.js';

/** "note: buy milk" is text, so only the schemes that phones act on count without their slashes. */
const LINK = /^(?:[a-z][a-z\d+.-]*:\/\/|(?:tel|sms|mailto|geo|spotify|urn):)\S+$/i;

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
