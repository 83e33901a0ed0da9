// How a batch is going, for the command line and the node alike.
import { chipCapacity } from './fit.js';
import type { Progress } from './progress.js';
import type { Report } from './run.js';

export function describeReport(report: Report): string {
  switch (report.outcome) {
    case 'done':
      return `Row ${report.row} is on ${report.uid} (${report.chip ?? 'other chip'}, originality ${report.originality}).`;
    case 'known':
      return `${report.uid} already has row ${report.row}. Take the next tag.`;
    case 'failed':
      return `Row ${report.row} is unfinished on ${report.uid}: ${report.error.message} Tap that tag again.`;
    case 'refused':
      return `${report.uid ? `${report.uid} was not used: ` : ''}${report.error.message}`;
  }
}

/** What the person at the reader should do next. */
export function prompt(progress: Progress): string {
  const [first, ...others] = progress.unfinished();
  const next = progress.next();
  const wishes = [
    next && `a tag for row ${next.row}${next.label && ` (${next.label})`}`,
    first && `${first.uid} again${others.length > 0 ? ` (and ${others.length} more)` : ''}`,
  ].filter(Boolean);
  return wishes.length > 0 ? `tap ${wishes.join(', or ')}` : 'finished';
}

export interface Summary {
  total: number;
  done: number;
  /** Tags that have a row and must be tapped again. */
  unfinished: { row: number; uid: string }[];
}

export function summarize(progress: Progress): Summary {
  const { total, done } = progress;
  return { total, done, unfinished: progress.unfinished().map(({ row, uid }) => ({ row, uid })) };
}

export function summarizeDryRun({ batch: { recipe, items }, done, total }: Progress) {
  const rows = items.map(({ row, bytes, records, listed }) => ({
    row,
    bytes,
    records,
    ...(listed && { tag: listed }),
  }));
  return {
    chip: recipe.chip,
    capacity: recipe.chip && chipCapacity(recipe.chip),
    total,
    done,
    rows,
  };
}
