import type { Entry } from './entries.js';
import type { Progress } from './progress.js';

const FORMULA = /^[\s\p{Cc}]*[=+\-@＝＋－＠]|^[\t\r\n']/u;
const NUMBER_OR_TIME = /^[\p{Sc}(.,\s]*\d[\d\p{Sc}\s.,:/%()+-]*(e[+-]?\d+|[ap]m?|T[\d:.]+)?$/iu;
const NAMED_DATE =
  /^(\d+[\s./-]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d\s.,/-]*(?<=\d.*)$/i;
const CONSTANT = /^(true|false|#[a-z0/]+[!?]?)$/i;

/** An apostrophe goes before whatever a spreadsheet would run, or turn into a number or a date. */
export function textCell(text: string): string {
  const start = text.slice(0, 200);
  const guard = FORMULA.test(text) || [NUMBER_OR_TIME, NAMED_DATE, CONSTANT].some((kind) => kind.test(start));
  return `"${guard ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

/** Every row with its tag, then the discarded tags. The byte-order mark tells Excel that it is UTF-8. */
export function exportCsv(progress: Progress): string {
  const { columns, items } = progress.batch;
  const line = (row: number, entry: Entry | undefined, cells: string[]) => {
    const facts = [entry?.uid, entry?.time, entry?.originality, entry?.outcome ?? 'waiting', entry?.chip];
    return [
      row,
      ...[...facts, ...columns.map((_, index) => cells[index])].map((cell) => textCell(cell ?? '')),
    ];
  };
  const lines = [
    ['row', 'uid', 'time', 'originality', 'outcome', 'chip', ...columns].map(textCell),
    ...items.map(({ row, cells }) => line(row, progress.ofRow(row), cells)),
    ...progress.discarded().map((entry) => line(entry.row, entry, [])),
  ];
  return `\uFEFF${lines.map((cells) => `${cells.join(',')}\r\n`).join('')}`;
}
