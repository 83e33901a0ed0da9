// Records with {{column}} in their text, filled in from one row.
import { NtagError } from '../base/errors.js';
import { isObject } from '../base/json.js';
import type { NdefRecord } from '../api/records.js';
import { validateRecords } from '../api/validate.js';
import { MIRROR_PLACEHOLDER } from '../ntag/placeholders.js';

/** `{{{column}}}` puts a cell into a URL as it is, and `{{column}}` puts it there encoded. */
const COLUMN = /\{\{\{([^{}]+)\}\}\}|\{\{([^{}]+)\}\}/g;

export const NO_SCHEME = 'The address has no scheme, so a phone would not open it. Start it with https://.';

export function hasScheme(url: string): boolean {
  return /^[a-z][a-z0-9+.-]*:/i.test(url);
}

export type Cells = (column: string) => string;

export function columnsOf(template: unknown): string[] {
  const uses = textsOf(template).flatMap((text) => [...text.matchAll(COLUMN)]);
  return [...new Set(uses.map(([, verbatim, plain = '']) => (verbatim ?? plain).trim()))];
}

/** What is left of a template's texts without their columns. */
export function literalsOf(template: unknown): string {
  return textsOf(template).join('\n').replace(COLUMN, '\n');
}

export function fill(template: unknown[], cells: Cells, mirror: boolean): NdefRecord[] {
  const records = validateRecords(fillValue(template, '', cells));
  const placeholders = (text: string) => String(text.match(MIRROR_PLACEHOLDER));
  if (mirror && placeholders(textsOf(records).join('\n')) !== placeholders(literalsOf(template))) {
    throw badRow('A cell spells {uid} or {counter}, which only the template may do. Change the cell.');
  }
  return records;
}

function textsOf(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsOf) : [];
}

function fillValue(value: unknown, field: string, cells: Cells): unknown {
  if (Array.isArray(value)) return value.map((item) => fillValue(item, field, cells));
  if (isObject(value)) {
    const fields = Object.entries(value).map(([name, part]) => [name, fillValue(part, name, cells)] as const);
    return Object.fromEntries(fields.filter(([, part]) => part !== undefined));
  }
  if (typeof value !== 'string' || value === '') return value;
  const filled = value.replace(COLUMN, (_, verbatim: string | undefined, plain: string, offset: number) => {
    const column = (verbatim ?? plain).trim();
    const cell = cells(column);
    if (/^\d([.,]\d+)?E\+\d\d$/.test(cell)) {
      throw badRow(
        `"${column}" is ${cell}: a spreadsheet has rounded it. Format the column as text, and enter it again.`,
      );
    }
    if (cell === '' && (field === 'url' || (field === 'text' && columnsOnly(value, cells)))) {
      throw badRow(`"${column}" is empty. Fill it in, or delete the row.`);
    }
    if (field !== 'url') return cell;
    return verbatim !== undefined || offset === 0 ? asUrl(cell) : asUrlPart(cell, value.slice(0, offset));
  });
  if (field === 'url' && !hasScheme(filled)) throw badRow(NO_SCHEME);
  // An empty cell leaves out an optional field, such as a contact's phone.
  return filled === '' ? undefined : filled;
}

function columnsOnly(text: string, cells: Cells): boolean {
  return text.replace(COLUMN, '').trim() === '' && columnsOf(text).every((column) => cells(column) === '');
}

/** Keeps a URL's structure and its escapes, and encodes only what no URL may hold. */
function asUrl(cell: string): string {
  return cell.replace(/[\s\p{Cc}"<>\\^`{|}]/gu, encodeURIComponent);
}

function asUrlPart(cell: string, before: string): string {
  const isRecipient = /^(tel|sms|mailto|geo):[^?]*$/i.test(before);
  const compact = isRecipient ? cell.replace(/\s/g, '') : cell;
  // A lone surrogate cannot be encoded; the trip through UTF-8 replaces it.
  const encoded = encodeURIComponent(Buffer.from(compact).toString());
  return isRecipient ? encoded.replace(/%2B|%2C|%40/g, decodeURIComponent) : encoded;
}

function badRow(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}
