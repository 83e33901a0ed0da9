// CSV as spreadsheets save it, into lines of cells.
import { CsvError, parse } from 'csv-parse/sync';

export const DELIMITERS = [',', ';', '\t', '|'];

/** A line of a CSV file or a row of a sheet, with something in it. */
export interface TableLine {
  /** From 1, as an editor or a spreadsheet counts. */
  number: number;
  /** As they were saved: a cell that stood in quotes keeps its spaces. */
  cells: string[];
  /** It starts the rest of a file whose last quote is open. */
  unclosed?: boolean;
}

/** No cell that fits a tag holds a longer run of empty lines. */
const LONGEST_GAP = 100;

export class Csv {
  /** Without the long runs of empty rows that a spreadsheet saves for formatted cells, which parse slowly. */
  readonly text: string;
  /** The number in the file of each line of `text`. */
  readonly #numbers: number[] = [];

  constructor(file: string) {
    const kept = [];
    for (let [start, number, gap] = [0, 1, 0]; start < file.length; number++) {
      const end = file.indexOf('\n', start) + 1 || file.length;
      const line = file.slice(start, end);
      start = end;
      gap = /[^\s,;|]/.test(line.replaceAll('""', '')) ? 0 : gap + 1;
      if (gap > LONGEST_GAP) continue;
      kept.push(line);
      this.#numbers.push(number);
    }
    this.text = kept.join('');
  }

  /** The first `count` lines that are not empty. */
  split(delimiter: string, count = Infinity): TableLine[] {
    const lines: TableLine[] = [];
    const enough = new Error();
    let linesRead = 0;
    const onRecord = ({ record, raw }: { record: string[]; raw: string }, context: { lines: number }) => {
      const isQuoted = (cell: string) => raw.includes(`"${cell.replaceAll('"', '""')}"`);
      const cells = record.map((cell) => (cell === cell.trim() || isQuoted(cell) ? cell : cell.trim()));
      const line = lineOf(this.#numbers[linesRead] ?? 0, cells);
      linesRead = context.lines;
      if (line && lines.push(line) >= count) throw enough;
      return null;
    };
    try {
      const leniently = { relax_column_count: true, relax_quotes: true, ltrim: true };
      // With `raw`, a record comes with its text, which the library's types do not say.
      parse(this.text, {
        ...leniently,
        delimiter,
        record_delimiter: '\n',
        raw: true,
        on_record: onRecord as never,
      });
    } catch (error) {
      if (error instanceof CsvError)
        lines.push({ number: this.#numbers[linesRead] ?? 0, cells: [], unclosed: true });
      else if (error !== enough) throw error;
    }
    return lines;
  }
}

/** Without the empty cells at its end. Undefined if there are no others. */
export function lineOf(number: number, cells: string[]): TableLine | undefined {
  const length = cells.findLastIndex((cell) => cleanCell(cell) !== '') + 1;
  return length > 0 ? { number, cells: cells.slice(0, length) } : undefined;
}

/** ="007" is how some programs keep a spreadsheet from dropping the zeros. */
export function unwrapped(cell: string): string {
  return /^="([^"]*)"$/.exec(cell.trim())?.[1] ?? cell;
}

export function cleanCell(cell: string): string {
  return plainText(unwrapped(cell.trim()));
}

/** Text that looks the same is made the same. */
export function plainText(text: string): string {
  return text.replaceAll('\u00A0', ' ').normalize('NFC');
}
