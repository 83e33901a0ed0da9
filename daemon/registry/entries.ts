// What an entry of the list may hold, and what it means for a tap.
import { MAX_VALUE_BYTES } from '../api/limits.js';
import type { TagEntry, TagsCommand, TappedTag } from '../api/tags.js';
import { NtagError } from '../base/errors.js';
import { isObject } from '../base/json.js';

/** An entry without the UID that it is kept under. */
export type Entry = Omit<TagEntry, 'uid'>;

type Fields = Omit<Extract<TagsCommand, { op: 'set' }>, 'op' | 'id' | 'uid'>;

/** ISO 8601. Without a zone, a guest's key would expire at another hour on each machine. */
const TIME = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)$/;

/** Fields that are not named stay, and null clears one. */
export function withFields(old: Entry | undefined, fields: Fields): Entry {
  const { name, value, groups, enabled, expires, requireAuth } = { ...old, ...fields };
  if (Buffer.byteLength(JSON.stringify(value ?? null)) > MAX_VALUE_BYTES)
    throw badField(
      'value',
      `is over ${MAX_VALUE_BYTES} bytes as JSON. Keep only an id here, and the rest elsewhere.`,
    );
  return {
    ...(typeof name === 'string' && { name }),
    ...(value !== undefined && value !== null && { value }),
    groups: [...new Set(groups ?? [])],
    enabled: enabled ?? true,
    ...(typeof expires === 'string' && { expires: utcTime(expires) }),
    ...(requireAuth && { requireAuth }),
  };
}

export function asTapped(entry: Entry, authenticated: boolean, now: number): TappedTag {
  const { enabled, expires, requireAuth } = entry;
  const inTime = expires === undefined || now < Date.parse(expires);
  return { ...entry, active: enabled && inTime && (authenticated || !requireAuth) };
}

/** For what comes from the disk, or from another bridge. */
export function isEntry(value: unknown): value is Entry {
  if (!isObject(value)) return false;
  const { name = '', groups, enabled, expires = '', requireAuth = false } = value;
  const areTexts =
    Array.isArray(groups) &&
    [name, expires, ...(groups as unknown[])].every((text) => typeof text === 'string');
  return areTexts && typeof enabled === 'boolean' && typeof requireAuth === 'boolean';
}

function utcTime(text: string): string {
  const [, day] = TIME.exec(text) ?? [];
  // Date.parse takes 30 February for a day in March.
  if (day && Date.parse(text) >= 0 && new Date(day).toISOString().startsWith(day))
    return new Date(text).toISOString();
  throw badField(
    'expires',
    'must be a time with its zone, such as 2027-01-31T18:00:00Z or 2027-01-31T19:00+01:00.',
  );
}

function badField(field: string, problem: string): NtagError {
  return new NtagError('BAD_REQUEST', `"${field}" ${problem}`, { field });
}
