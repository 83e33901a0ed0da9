// A table's file: CSV in any encoding, or a workbook. Its content tells which.
import { codePages, decodeText, detectEncoding, MIB, readFileUpTo } from '../base/read-file.js';
import { markedEncoding, strictText } from '../base/text.js';
import { Csv } from './csv.js';
import { badTable, type TableSource } from './table.js';

export interface TableOptions {
  /** The code page of a CSV file that is not Unicode. */
  encoding?: string;
  /** The name of a workbook's sheet. Default: the first. */
  sheet?: string;
  /** The most text that a CSV file may hold, without its empty rows. */
  maxMebibytes?: number;
}

export interface TableFile {
  source: TableSource;
  /** What had to be guessed. */
  notes: string[];
}

/** A sheet's million empty rows take about a third of this. */
export const MAX_FILE_MEBIBYTES = 32;
const ZIP = '504b0304';
/** The container of .xls files, and of workbooks that have a password. */
const COMPOUND_FILE = 'd0cf11e0';

export async function readTableFile(path: string, options?: TableOptions): Promise<TableFile> {
  return decodeTable(readFileUpTo(path, MAX_FILE_MEBIBYTES * MIB), options);
}

export async function decodeTable(
  bytes: Buffer,
  { encoding, sheet, maxMebibytes = 4 }: TableOptions = {},
): Promise<TableFile> {
  const start = bytes.toString('hex', 0, 4);
  if (start === ZIP) return (await import('./workbook.js')).readWorkbook(bytes, sheet || undefined);
  if (start === COMPOUND_FILE) {
    throw badTable(
      'This workbook is an .xls file, or has a password. Save it as .xlsx without one, or as "CSV UTF-8".',
    );
  }
  if (sheet) throw badTable('A CSV file has no sheets. Name none, or give the workbook.');
  // A byte-order mark beats `encoding`, since it is what the file itself says.
  const file = encoding && !markedEncoding(bytes) ? decodeAs(bytes, encoding) : decodeByGuess(bytes);
  const isLong = (text: string) => text.length > maxMebibytes * MIB;
  if (isLong(file.source) && isLong(new Csv(file.source).text))
    throw badTable(`The table is over the limit of ${maxMebibytes} MiB. Split it into several.`);
  return file;
}

function decodeByGuess(bytes: Buffer) {
  const source = decodeText(bytes, 'The CSV');
  if (detectEncoding(bytes) !== 'windows-1252') return { source, notes: [] };
  checkLooksWestern(bytes);
  // Only the letters in doubt are shown, since their cell may be a password.
  const letters = [...new Set(source.match(/[^\0-\x7f]/g))].slice(0, 10).join('');
  const guess = `The CSV is not UTF-8, so it is read as windows-1252, which gives "${letters}".`;
  return { source, notes: [`${guess} If that is wrong, save it as "CSV UTF-8" or name its encoding.`] };
}

/** Western text has no long runs of accented letters, and none that happen to form UTF-8. */
function checkLooksWestern(bytes: Buffer): void {
  const text = bytes.toString('latin1');
  if (!/[\x80-\xff]{4}|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/.test(text)) return;
  const index = text
    .split(/\r\n?|\n/)
    .findIndex((line) => strictText(Buffer.from(line, 'latin1')) === undefined);
  throw badTable(
    `Line ${index + 1} of the CSV is not UTF-8, and the file does not look like windows-1252. Save it as ` +
      '"CSV UTF-8", or name its encoding.',
  );
}

function decodeAs(bytes: Buffer, encoding: string) {
  const iconv = codePages();
  const known: boolean = iconv.encodingExists(encoding);
  if (!known) throw badTable('That encoding is not known. Give one such as windows-1251.');
  const text = iconv.decode(bytes, encoding);
  if (text.includes('\uFFFD')) throw badTable(`The CSV is not in ${encoding}. Check its encoding.`);
  return { source: decodeText(Buffer.from(text), 'The CSV'), notes: [] };
}
