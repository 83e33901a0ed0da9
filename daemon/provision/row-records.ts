// The message of one row.
import type { NdefRecord } from '../api/records.js';
import { validateRecords } from '../api/validate.js';
import { recordWarnings } from '../api/warnings.js';
import { doubtAbout, spreadsheetDamage, unguard } from './cells.js';
import { plainText } from './csv.js';
import { checkLink, encoded, linkPart } from './link-cells.js';
import { PLACEHOLDER } from './recipe.js';
import { badTable } from './table.js';
import { columnsOf, literalsOf, type Slot, substitute, textsOf } from './template.js';

/** A row's cell in a column: trimmed, and with the spaces that stood in quotes. */
export type Cells = (column: string) => { cell: string; verbatim: string };

/** A space at either end of these is part of them. */
const WIFI_FIELDS = ['ssid', 'password'];

/** Throws BAD_REQUEST. No error or notice quotes a cell, since it may be a password. */
export function rowRecords(
  template: unknown[],
  cells: Cells,
  mirror: boolean,
): { records: NdefRecord[]; notices: string[] } {
  const notices: string[] = [];
  const cellFor = (slot: Slot) => {
    const { column, field, text } = slot;
    const { cell, verbatim } = cells(column);
    const damage = spreadsheetDamage(cell, { inLink: field === 'url' });
    if (damage) throw badTable(`"${column}" ${damage}`);
    const doubt = doubtAbout(cell);
    if (doubt) notices.push(`"${column}" ${doubt}`);
    if (field === 'url') return linkPart(unguard(cell), slot);
    if (
      field === 'text' &&
      literalsOf(text).trim() === '' &&
      columnsOf(text).every((name) => cells(name).cell === '')
    ) {
      throw badTable(`"${column}" is empty. Fill it in, or delete the row.`);
    }
    if (field === 'password' && text === `{{${column}}}` && cell === '') {
      notices.push(`"${column}" is empty, so the Wi-Fi network is written without a password.`);
    }
    return WIFI_FIELDS.includes(field) && cell !== '' ? plainText(verbatim) : cell;
  };
  const records = validateRecords(substitute(template, cellFor));
  textsOf(records, ['url']).forEach(checkLink);
  const placeholders = (text: string) => String(text.match(PLACEHOLDER));
  if (mirror && placeholders(textsOf(records).join('\n')) !== placeholders(literalsOf(template))) {
    throw badTable(
      'A cell spells {uid}, {counter} or {sun}, which only the template may do. Change the cell.',
    );
  }
  return { records, notices: [...notices, ...recordWarnings(records)] };
}

/**
 * What version 0.1 made of a row. Its ledgers hold a digest of that message, and a row that it gave to a tag keeps
 * it. So these rules must never change.
 */
export function rowRecordsOfVersion01(template: unknown[], cellOf: (column: string) => string): NdefRecord[] {
  const cellFor = ({ column, field, verbatim, text, offset }: Slot) => {
    const cell = cellOf(column);
    if (field !== 'url') return cell;
    if (verbatim || offset === 0) return cell.replace(/[\s\p{Cc}"<>\\^`{|}]/gu, encodeURIComponent);
    if (!/^(tel|sms|mailto|geo):[^?]*$/i.test(text.slice(0, offset))) return encoded(cell);
    return encoded(cell.replace(/\s/g, '')).replace(/%2B|%2C|%40/g, decodeURIComponent);
  };
  return validateRecords(substitute(template, cellFor));
}
