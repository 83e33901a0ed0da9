// What spreadsheets do to a cell, and how to keep them from it.

const FORMULA = /^[\s\p{Cc}]*[=+\-@＝＋－＠]|^[\t\r\n']/u;
const NUMBER_OR_TIME = /^[\p{Sc}(.,\s]*\d[\d\p{Sc}\s.,:/%()+-]*(e[+-]?\d+|[ap]m?|T[\d:.]+)?$/iu;
const NAMED_DATE =
  /^(\d+[\s./-]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d\s.,/-]*(?<=\d.*)$/i;
const CONSTANT = /^(true|false|#[a-z0/]+[!?]?)$/i;

/** With a decimal point or a plus sign. `1E5` and `12E-4` may be somebody's serial numbers. */
const ROUNDED = /^[-+]?\d+([.,]\d+e[+-]?|e\+)\d+$/i;
const ERROR =
  /^(#(N\/A|NV|(REF|VALUE|DIV\/0|NUM|NULL|SPILL|CALC|ERROR)!|NAME\?|GETTING_DATA|##+)|Err:\d{3})$/;
/** Spreadsheets translate their errors: #WERT!, #¡VALOR!, #Н/Д. Outside a link, this may be what someone wrote. */
const TRANSLATED_ERROR = /^#([¡¿]?\p{Lu}[\p{Lu}\d/._ ]*[!?]|\p{Lu}\/\p{Lu})$/u;

/** What a spreadsheet has put in the place of a cell's value, if anything, and the fix. It follows the column's name. */
export function spreadsheetDamage(cell: string, { inLink = false } = {}): string | undefined {
  if (ROUNDED.test(cell)) {
    return 'is a number with an exponent: a spreadsheet has rounded it. Format the column as text, and enter it again.';
  }
  if (!ERROR.test(cell) && !(inLink && TRANSLATED_ERROR.test(cell))) return undefined;
  return "holds a spreadsheet's error, such as #N/A or ####. Correct its formula, or widen the column, and save again.";
}

/** The same for a cell that may well be damaged, but may also be meant. */
export function doubtAbout(cell: string): string | undefined {
  if (/^[1-9]\d{14}0+$/.test(cell))
    return 'has only zeros after its 15th digit, as if a spreadsheet had rounded it.';
  return /^(NaN|nan|-?inf|NULL|null|None|undefined|N\/A|n\/a)$/.test(cell)
    ? 'holds what programs save for a missing value.'
    : undefined;
}

/** Whether a spreadsheet would run this text, or turn it into a number or a date. */
function needsGuard(text: string): boolean {
  const start = text.trim().slice(0, 200);
  return FORMULA.test(text) || [NUMBER_OR_TIME, NAMED_DATE, CONSTANT, ERROR].some((kind) => kind.test(start));
}

/** A cell of a CSV file that stays text in a spreadsheet, if need be by an apostrophe in front. */
export function textCell(text: string): string {
  return `"${needsGuard(text) ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

/** Takes off the apostrophe that `textCell`, or a person for the same reason, put in front. */
export function unguard(cell: string): string {
  return cell.startsWith("'") && needsGuard(cell.slice(1)) ? cell.slice(1) : cell;
}

/** The byte-order mark tells Excel that the file is UTF-8. */
export function csvText(lines: (string | number)[][]): string {
  const quoted = (cell: string | number) => (typeof cell === 'number' ? cell : textCell(cell));
  return `\uFEFF${lines.map((cells) => `${cells.map(quoted).join(',')}\r\n`).join('')}`;
}
