// Rows of named cells, from a CSV file, a sheet or a list of objects.
import { hasCode, NtagError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { cleanCell, Csv, DELIMITERS, type TableLine, unwrapped } from './csv.js';

export interface Row {
  /** Where a person finds it, such as "line 7". */
  place: string;
  /** Trimmed, in the order of `Table.columns`. */
  cells: string[];
  /** The same, with the spaces that stood in quotes. */
  verbatim: string[];
}

export interface Table {
  columns: string[];
  rows: Row[];
}

/** The text of a CSV file, the rows of a sheet, or a table whose columns are known. */
export type TableSource = string | TableLine[] | Table;

/** What the export of a batch has before the batch's own columns. */
export const EXPORT_COLUMNS = ['row', 'uid', 'time', 'originality', 'outcome', 'chip'];

/** How far down a header is looked for, below titles and notes. */
const HEADER_LINES = 30;
/** How many lines are split by every delimiter, to find the right one. */
const SAMPLE_LINES = 200;
const REMARKS_SHOWN = 10;

/** Column names match in any letter case, and with spaces, `_` and `-` alike. */
export function columnKey(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/**
 * The header is found by the columns that are wanted, which also settles the delimiter and passes over any
 * title. `choices` lists sets of columns, any one of which will do.
 */
export function readTable(source: TableSource, choices: string[][]): Table {
  if (typeof source !== 'string' && !Array.isArray(source)) return source;
  const readings = readingsOf(source);
  const candidates = readings.flatMap(({ sample, whole }) =>
    sample.slice(0, HEADER_LINES).flatMap((header, index) => {
      if (choices.every((wanted) => lacking(header, wanted).length > 0)) return [];
      const misfits = sample.slice(index).filter(({ cells }) => cells.length > header.cells.length).length;
      return { header, misfits, body: () => whole().slice(index + 1) };
    }),
  );
  // A wrong delimiter leaves the header in one piece, and a title is narrower than its table.
  const [best] = candidates.sort(
    (a, b) => b.header.cells.length - a.header.cells.length || a.misfits - b.misfits,
  );
  if (!best) {
    const lines = readings.flatMap(({ sample }) => sample.slice(0, HEADER_LINES));
    throw badTable(
      noHeader(lines, choices) + (Array.isArray(source) ? ' If it is on another sheet, name that.' : ''),
    );
  }

  const body = best.body();
  checkShape(best.header, body);
  const columns = best.header.cells.map(cleanCell);
  const isHeaderAgain = ({ cells }: Row) => cells.length > 1 && cells.join('\n') === columns.join('\n');
  const rows = body.map(({ number, cells }) => rowOf(`line ${number}`, cells));
  return { columns, rows: rows.filter((row) => !isHeaderAgain(row)) };
}

/** A table from objects, such as Node-RED's csv node or a database gives. */
export function tableOf(items: Record<string, unknown>[]): Table {
  const columns = [...new Set(items.flatMap((item) => Object.keys(item)))];
  const text = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
  const rows = items.map((item, index) =>
    rowOf(
      `item ${index + 1}`,
      columns.map((column) => text(item[column] ?? '')),
    ),
  );
  return { columns, rows: rows.filter(({ cells }) => cells.some(Boolean)) };
}

/** Finds a column by its name: -1 if there is none. Throws if there are two. */
export function columnIndex({ columns }: Table, name: string): number {
  const keys = columns.map(columnKey);
  const count = keys.filter((key) => key === columnKey(name)).length;
  if (count > 1) throw badTable(`There are ${count} columns named "${name}". Rename all but one.`);
  return keys.indexOf(columnKey(name));
}

/** Where a table that is our own export says what became of each row; -1 for any other table. */
export function outcomeIndex({ columns }: Table): number {
  const keys = columns.map(columnKey);
  return keys.includes('originality') ? keys.indexOf('outcome') : -1;
}

/**
 * Makes something of every row, or throws BAD_REQUEST with a line for each faulty one, so that nothing is done
 * before all are right. `verb` is what could not be done, and `title` names a row.
 */
export function mapRows<Made>(
  rows: Row[],
  { verb, title }: { verb: string; title: (row: Row, index: number) => string },
  make: (row: Row, index: number, notice: (text: string) => void) => Made,
): { made: Made[]; notes: string[] } {
  const [made, notes, faults]: [Made[], string[], string[]] = [[], [], []];
  for (const [index, row] of rows.entries()) {
    const notice = (text: string) => void notes.push(`${title(row, index)}: ${text}`);
    if (row.cells.some((cell) => cell.includes('\n')))
      notice('A cell holds a line break. If that is not meant, a stray quote has joined rows.');
    try {
      made.push(make(row, index, notice));
    } catch (error) {
      if (!hasCode(error, 'BAD_REQUEST', 'TOO_LARGE')) throw error;
      faults.push(`${title(row, index)}: ${error.message}`);
    }
  }
  if (faults.length === 0) return { made, notes: firstOf(notes) };
  throw badTable(
    [`${faults.length} of ${rows.length} rows cannot be ${verb}.`, ...firstOf(faults)].join('\n'),
    { faults },
  );
}

function firstOf(remarks: string[]): string[] {
  const more = remarks.length - REMARKS_SHOWN;
  return [...remarks.slice(0, REMARKS_SHOWN), ...(more > 0 ? [`…and ${more} more.`] : [])];
}

export function badTable(message: string, details?: Record<string, unknown>): NtagError {
  return new NtagError('BAD_REQUEST', message, details);
}

function readingsOf(source: string | TableLine[]): { sample: TableLine[]; whole: () => TableLine[] }[] {
  if (typeof source !== 'string') return [{ sample: source.slice(0, SAMPLE_LINES), whole: () => source }];
  const csv = new Csv(source);
  return DELIMITERS.map((delimiter) => ({
    sample: csv.split(delimiter, SAMPLE_LINES),
    whole: () => csv.split(delimiter),
  }));
}

function rowOf(place: string, cells: string[]): Row {
  return { place, cells: cells.map(cleanCell), verbatim: cells.map(unwrapped) };
}

function checkShape(header: TableLine, body: TableLine[]): void {
  const misfit = body.find(({ cells }) => cells.length > header.cells.length);
  if (misfit) {
    throw badTable(
      `Line ${misfit.number} has ${misfit.cells.length} cells, but the header on line ${header.number} has ` +
        `${header.cells.length}. Name every column, and put quotes around a cell that holds the delimiter.`,
    );
  }
  const last = body.at(-1);
  if (last?.unclosed)
    throw badTable(`A quote after line ${last.number - 1} is never closed. Close it, or write it as "".`);
}

function lacking({ cells }: TableLine, wanted: string[]): string[] {
  const present = new Set(cells.map((cell) => columnKey(cleanCell(cell))));
  return wanted.filter((name) => !present.has(columnKey(name)));
}

function noHeader(lines: TableLine[], choices: string[][]): string {
  const [wanted = []] = choices;
  const [likeliest] = lines.toSorted(
    (a, b) =>
      lacking(a, wanted).length - lacking(b, wanted).length ||
      Math.min(b.cells.length, 2) - Math.min(a.cells.length, 2) ||
      a.number - b.number,
  );
  if (!likeliest) return 'The table is empty. It needs a header line, and a line for each tag.';
  const missing = choices.map((names) => lacking(likeliest, names)[0] ?? '');
  return (
    `There is no column "${missing.join('" or "')}" in the header (line ${likeliest.number}?).` +
    (didYouMean(missing[0], likeliest.cells) || ' Start the table with the names of its columns.')
  );
}
