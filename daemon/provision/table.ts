// A CSV file as spreadsheets save it, into rows of named cells.
import { parse } from 'csv-parse/sync';
import { NtagError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';

export interface Row {
  /** Where a person finds it, such as "line 7". */
  place: string;
  /** In the order of `Table.columns`. */
  cells: string[];
}

export interface Table {
  columns: string[];
  rows: Row[];
}

interface Line {
  number: number;
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a header is looked for, below titles and notes. */
const HEADER_LINES = 30;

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
export function readTable(text: string, choices: string[][]): Table {
  const readings = DELIMITERS.map((delimiter) => split(text, delimiter));
  const candidates = readings.flatMap((lines) =>
    lines
      .slice(0, HEADER_LINES)
      .flatMap((header, index) =>
        choices.some((wanted) => lacking(header.cells, wanted).length === 0)
          ? { header, body: lines.slice(index + 1) }
          : [],
      ),
  );
  // A wrong delimiter leaves the header in one piece, and a title is narrower than its table.
  const [best] = candidates.sort(
    (a, b) => b.header.cells.length - a.header.cells.length || misfits(a).length - misfits(b).length,
  );
  if (!best) throw noHeader(readings, choices);
  const { header, body } = best;
  const [misfit] = misfits(best);
  if (misfit) {
    throw badFile(
      `Line ${misfit.number} has ${misfit.cells.length} cells, but the header on line ${header.number} has ` +
        `${header.cells.length}. Name every column, and put quotes around a cell that holds the delimiter.`,
    );
  }
  const unclosed = body.find(({ cells }) => cells === UNCLOSED);
  if (unclosed)
    throw badFile(`A quote after line ${unclosed.number} is never closed. Close it, or write it as "".`);
  const isHeaderAgain = ({ cells }: Line) => cells.length > 1 && cells.join('\n') === header.cells.join('\n');
  const rows = body.filter((line) => !isHeaderAgain(line));
  return {
    columns: header.cells,
    rows: rows.map(({ number, cells }) => ({ place: `line ${number}`, cells })),
  };
}

/** A table from objects, such as Node-RED's csv node or a database gives. */
export function tableOf(items: Record<string, unknown>[]): Table {
  const columns = [...new Set(items.flatMap((item) => Object.keys(item)))];
  const rows = items.map((item, index) => ({
    place: `item ${index + 1}`,
    cells: columns.map((column) => {
      const value = item[column] ?? '';
      return cleanCell(typeof value === 'string' ? value : JSON.stringify(value));
    }),
  }));
  return { columns, rows: rows.filter(({ cells }) => cells.some(Boolean)) };
}

/** Stands in for the rest of a file whose last quote is open. */
const UNCLOSED: string[] = [];

function split(text: string, delimiter: string): Line[] {
  const lines: Line[] = [];
  let lastLine = 0;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      ltrim: true,
      on_record: (record: string[], context) => {
        const cells = record.map(cleanCell);
        while (cells.at(-1) === '') cells.pop();
        if (cells.length > 0) lines.push({ number: lastLine + 1, cells });
        lastLine = context.lines;
        return null;
      },
    });
  } catch {
    lines.push({ number: lastLine, cells: UNCLOSED });
  }
  return lines;
}

function cleanCell(cell: string): string {
  // ="007" is how some programs keep a spreadsheet from dropping the zeros.
  return cell
    .trim()
    .replace(/^="([^"]*)"$/, '$1')
    .replaceAll('\u00A0', ' ')
    .normalize('NFC');
}

function misfits({ header, body }: { header: Line; body: Line[] }): Line[] {
  return body.filter(({ cells }) => cells.length > header.cells.length);
}

function lacking(cells: string[], wanted: string[]): string[] {
  const present = new Set(cells.map(columnKey));
  return wanted.filter((name) => !present.has(columnKey(name)));
}

function noHeader(readings: Line[][], choices: string[][]): NtagError {
  const [wanted = []] = choices;
  const [likeliest] = readings
    .flatMap((lines) => lines.slice(0, HEADER_LINES))
    .sort(
      (a, b) =>
        lacking(a.cells, wanted).length - lacking(b.cells, wanted).length ||
        Math.min(b.cells.length, 2) - Math.min(a.cells.length, 2) ||
        a.number - b.number,
    );
  if (!likeliest) return badFile('The file is empty. It needs a header line, and a line for each tag.');
  const missing = choices.map((names) => lacking(likeliest.cells, names)[0] ?? '');
  return badFile(
    `There is no column "${missing.join('" or "')}" in the header (line ${likeliest.number}?).` +
      (didYouMean(missing[0], likeliest.cells) ||
        ' Start the file with the names of its columns, and use those in the template, as {{name}}.'),
  );
}

function badFile(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}
