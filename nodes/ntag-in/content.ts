import { NtagError } from '../../daemon/base/errors.js';
import type { NdefRecord } from '../../daemon/api/records.js';

const SEARCHED = ['url', 'text', 'ssid', 'vcard', 'package', 'address'];

/** What a person would say that each record holds. A Wi-Fi password is left out. */
export function textsOf(records: NdefRecord[] | null): string[] {
  return (records ?? []).flatMap((record) => {
    const fields: Record<string, unknown> = record;
    return SEARCHED.map((name) => fields[name]).filter((value) => typeof value === 'string');
  });
}

export const MATCHERS: Record<string, (wanted: string) => (text: string) => boolean> = {
  equals: (wanted) => (text) => text === wanted,
  contains: (wanted) => (text) => text.includes(wanted),
  startsWith: (wanted) => (text) => text.startsWith(wanted),
  regex(wanted) {
    try {
      const pattern = new RegExp(wanted);
      return (text) => pattern.test(text);
    } catch {
      throw new NtagError('BAD_REQUEST', 'The content filter is not a valid regular expression.');
    }
  },
};
