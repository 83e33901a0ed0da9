// One sheet of an .xlsx workbook, with the cells that its CSV would have. Loaded only when a workbook is given.
//
// read-excel-file unpacks without a limit, reads an error as an empty cell, and gives 7 for a cell that shows 0007.
// So the workbook is unpacked here, such cells are turned into text, and the library reads the result.
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { readSheet, SheetNotFoundError } from 'read-excel-file/universal';
import { NtagError } from '../base/errors.js';
import { MIB } from '../base/read-file.js';
import { type TableLine, lineOf } from './csv.js';
import { badTable } from './table.js';

const MAX_UNPACKED_MEBIBYTES = 48;
/** The library fills the whole rectangle from A1 to the last cell. */
const MAX_CELLS = 5_000_000;
/** A spreadsheet keeps this many digits of a number, and puts zeros for the rest. */
const DIGITS = 15;

/** The built-in number formats that come out alike in every language, by their id. */
const PLAIN_FORMATS: Record<string, string> = { 0: 'General', 1: '0', 2: '0.00', 49: '@' };
const LITERAL = /"([^"]*)"|\\(.)/g;
/** A cell that holds no inline text: its attributes, its formula and its value. */
const CELL =
  /<c( [^<>]*?)?(?:\/>|>\s*(<f\b[^<>]*(?:\/>|(?<!\/)>[^<]*<\/f>)\s*)?(?:<v ?\/>|<v>([^<]*)<\/v>)?\s*<\/c>)/g;

export async function readWorkbook(
  bytes: Uint8Array,
  sheet?: string,
): Promise<{ source: TableLine[]; notes: string[] }> {
  try {
    const { workbook, reformatted } = repack(unpack(bytes));
    const rows = await readSheet(workbook, sheet ?? 1, { trim: false });
    const source = rows.flatMap((cells, index) => lineOf(index + 1, cells.map(cellText)) ?? []);
    const note =
      "The workbook's dates are read as 2027-01-31, and its amounts as plain numbers, however they are shown.";
    return { source, notes: reformatted ? [`${note} If that is wrong, save the sheet as "CSV UTF-8".`] : [] };
  } catch (error) {
    if (error instanceof NtagError) throw error;
    if (error instanceof SheetNotFoundError) {
      const { sheets = [] } = error as { sheets?: string[] };
      throw badTable(`The workbook has no such sheet. Its sheets are: ${sheets.join(', ')}.`);
    }
    throw badTable('This is no .xlsx workbook, or it is damaged. Save the sheet as .xlsx or "CSV UTF-8".');
  }
}

/** No part is unpacked beyond the size that it states. */
function unpack(bytes: Uint8Array): Record<string, Uint8Array> {
  let total = 0;
  return unzipSync(bytes, {
    filter({ name, size, originalSize }) {
      if (!/^xl\/.*\.(xml|rels)$/.test(name)) return false;
      total += Math.max(size, originalSize);
      if (total <= MAX_UNPACKED_MEBIBYTES * MIB) return true;
      throw badTable(
        `The workbook unpacks to over ${MAX_UNPACKED_MEBIBYTES} MiB. Save the sheet as "CSV UTF-8".`,
      );
    },
  });
}

function repack(parts: Record<string, Uint8Array>): { workbook: ArrayBuffer; reformatted: boolean } {
  const xmlOf = (part: Uint8Array = new Uint8Array()) => strFromU8(part).replace(/<(\/?)\w+:/g, '<$1');
  const formats = numberFormats(xmlOf(parts['xl/styles.xml']));
  let reformatted = false;

  const asShown = (cell: string, attributes = '', formula?: string, value = '') => {
    const type = attribute(attributes, 't') ?? 'n';
    const asText = (text: string) => `<c r="${attribute(attributes, 'r') ?? ''}" t="str"><v>${text}</v></c>`;
    // A program that writes formulas may leave it to the spreadsheet to work them out.
    if (value === '') return formula && type !== 'str' ? asText('#CALC!') : '';
    if (type === 'e') return asText('#ERROR!');
    if (type !== 'n') return cell;
    const text = formatNumber(Number(value), formats[Number(attribute(attributes, 's') ?? 0)] ?? 'General');
    reformatted ||= text === undefined;
    return text === undefined ? cell : asText(text);
  };
  for (const [name, part] of Object.entries(parts)) {
    const xml = xmlOf(part);
    if (!xml.includes('<sheetData')) continue;
    if (!xml.includes('</worksheet>')) throw new Error('The sheet is cut short.');
    // Formatting a whole column leaves a million empty cells.
    const sheet = xml.replace(/<c [^<>]*\/>/g, '').replace(/<row\b[^<>]*(?:\/>|>\s*<\/row>)/g, '');
    checkExtent(sheet);
    parts[name] = strToU8(sheet.replace(CELL, asShown));
  }
  return { workbook: zipSync(parts, { level: 0 }).slice().buffer, reformatted };
}

function attribute(tag: string, name: string): string | undefined {
  return new RegExp(`\\s${name}=(["'])(.*?)\\1`).exec(tag)?.[2];
}

/** The number format of each cell style. One that cannot be spelt out is `?`. */
function numberFormats(styles: string): string[] {
  const codes = new Map(Object.entries(PLAIN_FORMATS));
  for (const [tag] of styles.matchAll(/<numFmt [^<>]*/g))
    codes.set(
      attribute(tag, 'numFmtId') ?? '',
      attribute(tag, 'formatCode')?.replaceAll('&quot;', '"') ?? '?',
    );
  const cellStyles = styles.slice(styles.indexOf('<cellXfs'), styles.indexOf('</cellXfs>'));
  return Array.from(
    cellStyles.matchAll(/<xf\b[^<>]*/g),
    ([tag]) => codes.get(attribute(tag, 'numFmtId') ?? '0') ?? '?',
  );
}

/** Spells out a format of zeros and fixed text, such as 0000, 0.00 or "A-"000\-00. Undefined for any other. */
function formatNumber(value: number, format: string): string | undefined {
  if (/^(General|@)$/i.test(format) || Math.abs(value) >= 10 ** DIGITS) return plainNumber(value);
  const [, whole, fraction = ''] =
    /^(0+)(?:\.(0{1,15}))?$/.exec(format.replace(LITERAL, '').replace(/[-+ ()]/g, '')) ?? [];
  if (whole === undefined || !(value >= 0)) return undefined;
  const [before = '', after = ''] = value.toFixed(fraction.length).split('.');
  const digits = Array.from(before.padStart(whole.length, '0') + after);
  // The first zero also takes the digits that have none of their own.
  let count = digits.length - whole.length - fraction.length + 1;
  return format.replace(new RegExp(`${LITERAL.source}|0`, 'g'), (_, quoted?: string, escaped?: string) => {
    const literal = quoted ?? escaped;
    if (literal !== undefined) return literal;
    const taken = digits.splice(0, count).join('');
    count = 1;
    return taken;
  });
}

/** A number that has lost digits is given with an exponent, as in a CSV file, and so is refused where it is used. */
function plainNumber(value: number): string {
  return Math.abs(value) >= 10 ** DIGITS ? value.toExponential(5) : String(Number(value.toPrecision(DIGITS)));
}

function checkExtent(sheet: string): void {
  let [rows, columns] = [0, 1];
  for (const [, letters = '', row] of sheet.matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
    rows = Math.max(rows, Number(row));
    columns = Math.max(
      columns,
      Array.from(letters).reduce((column, letter) => column * 26 + parseInt(letter, 36) - 9, 0),
    );
  }
  if (rows * columns <= MAX_CELLS) return;
  throw badTable(
    `A sheet reaches to row ${rows} and column ${columns}. Delete its stray cells, or save it as "CSV UTF-8".`,
  );
}

function cellText(value: unknown): string {
  if (typeof value === 'number') return plainNumber(value);
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (!(value instanceof Date)) return typeof value === 'string' ? value.replace(/\r\n?/g, '\n') : '';
  // A workbook's times have no zone, and the library gives them as UTC. Days are fractions, so they are not exact.
  const [day = '', time = ''] = new Date(Math.round(value.getTime() / 1000) * 1000)
    .toISOString()
    .split(/[T.]/);
  const isTimeAlone = day < '1900';
  return isTimeAlone ? time : `${day} ${time}`.replace(' 00:00:00', '');
}
