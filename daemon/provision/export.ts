// A batch with its tags, as a CSV file.
import { csvText } from './cells.js';
import type { Entry } from './entries.js';
import type { Progress } from './progress.js';
import { EXPORT_COLUMNS } from './table.js';

/** Every row with its tag, then the discarded tags. */
export function exportCsv(progress: Progress): string {
  const { columns, items } = progress.batch;
  const line = (row: number, entry: Entry | undefined, cells: string[]) => {
    const facts = [entry?.uid, entry?.time, entry?.originality, entry?.outcome ?? 'waiting', entry?.chip];
    return [row, ...[...facts, ...columns.map((_, index) => cells[index])].map((cell) => cell ?? '')];
  };
  return csvText([
    [...EXPORT_COLUMNS, ...columns],
    ...items.map(({ row, verbatim }) => line(row, progress.ofRow(row), verbatim)),
    ...progress.discarded().map((entry) => line(entry.row, entry, [])),
  ]);
}
