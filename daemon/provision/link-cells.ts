// A cell's place in a link decides how it is encoded. It gives what its author meant, or the row is refused.
import { hasScheme, normalLink, trimInvisible } from '../api/links.js';
import { badTable } from './table.js';
import type { Slot } from './template.js';

const IN_HOST = /^[a-z][a-z0-9+.-]*:\/\/[^/?#]*$/i;
const IN_NUMBER = /^(tel|sms):[^?&;]*$/i;
const COORDINATES = /^geo:([-+]?\d+(?:\.\d+)?),([-+]?\d+(?:\.\d+)?)(,[-+]?\d+(\.\d+)?)?($|[;?])/i;

export function linkPart(typed: string, slot: Slot): string {
  const { column, before, after } = slot;
  const cell = trimInvisible(typed);
  if (cell === '') throw badTable(`"${column}" is empty. Fill it in, or delete the row.`);
  if (slot.verbatim || before === '') return linkText(cell, column);
  if (IN_NUMBER.test(before)) return phoneNumber(cell, column, /:(\+|00)/.test(before));

  const isLogin = /^[^/?#]*@/.test(after);
  if (IN_HOST.test(before) && !isLogin && /[:/?#@[\s]/.test(cell)) {
    throw badTable(
      `"${column}" stands for a host, but holds more, such as a port or a path. If that is meant, write {{{${column}}}}.`,
    );
  }
  if (
    /^geo:/i.test(before) &&
    /^[-−]?\d+,\d+$/.test(cell) &&
    (before.endsWith(',') || after.startsWith(','))
  ) {
    return cell.replace('−', '-').replace(',', '.');
  }
  if (!/^(smsto|mailto|geo):[^?]*$/i.test(before)) return encoded(cell);
  return encoded(cell.replace(/[\s\p{Cf}]/gu, '').replaceAll('−', '-')).replace(
    /%2B|%2C|%40/g,
    decodeURIComponent,
  );
}

/** Judges a link once its cells are in it. */
export function checkLink(link: string): void {
  if (!hasScheme(normalLink(link))) {
    throw badTable(
      'The link has no scheme, so a phone would not open it. Start it with https:// or http://.',
    );
  }
  const [, latitude, longitude] = COORDINATES.exec(normalLink(link)) ?? [];
  if (
    /^geo:(?!\?)/i.test(link) &&
    !(Math.abs(Number(latitude)) <= 90 && Math.abs(Number(longitude)) <= 180)
  ) {
    throw badTable(
      'A geo: link needs a latitude and a longitude with decimal points, as in geo:52.52,13.405.',
    );
  }
}

/** Keeps a link's structure and its escapes, and encodes only what no link may hold. */
function linkText(cell: string, column: string): string {
  if (cell.includes('\n')) throw badTable(`"${column}" holds a line break. Give one link a row.`);
  const dialled = (_: string, scheme: string, number: string) =>
    scheme + phoneNumber(number.replace(/%(20|23|2B)/gi, decodeURIComponent), column);
  return cell
    .replace(/^((?:tel|sms):)(?:\/\/)?([^;?&]+)/i, dialled)
    .replace(/^geo:[^?;]*/i, (place) => place.replace(/\s/g, ''))
    .replace(/[\s\p{Cc}"<>\\^`{|}]/gu, encodeURIComponent);
}

/** The digits that dial a number as people write it: +44 (0)20 7946 0000, 030/1234567, (555) 555-0100 x12. */
function phoneNumber(cell: string, column: string, afterCountryCode = false): string {
  const typed = cell.normalize('NFKC').replace(/[\s\p{Cf}]/gu, '');
  const [, main = '', extension] = /^(.*?)(?:[,;]?(?:x|ext[.=:]?)(\d+))?$/is.exec(typed) ?? [];
  const isInternational = afterCountryCode || /^\(?(\+|00)/.test(main);
  // A (0) is dialled only from inside the country. A slash ends an area code; later on, it starts a second number.
  const number = (isInternational ? main.replace('(0)', '') : main)
    .replace(/[\p{Pd}−.()]/gu, '')
    .replace(/^(\+\d{2,7}|0\d{1,7})\/(?=\d{3})/, '$1');
  // A comma is a pause in dialling, but between two whole numbers it makes a list.
  const isInDoubt =
    (/\d{7},\+?\d{7}/.test(number) && /,\s/.test(cell)) ||
    /^\d+\.0$/.test(main) ||
    (isInternational && /\(0[1-9]/.test(main));
  if (isInDoubt || !/^\+?[\d*#]+(,+\+?[\d*#]+)*$/.test(number)) {
    throw badTable(`"${column}" is not one phone number. Give its digits, such as +44 20 7946 0000.`);
  }
  return number.replaceAll('#', '%23') + (extension ? `;ext=${extension}` : '');
}

/** A lone surrogate cannot be encoded; the trip through UTF-8 replaces it. */
export function encoded(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}
