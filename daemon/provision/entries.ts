// The ledger's format: a header line, then a line for each thing that happened to a row.
import { type ErrorInfo, NtagError } from '../base/errors.js';
import { fieldsOf } from '../base/json.js';
import type { ChipName, Originality } from '../api/tag.js';
import type { Lines } from './journal.js';

export const HEADER = { ledger: 'ntag2mqtt', format: 1 };

const OUTCOMES = ['started', 'done', 'failed', 'untouched', 'discarded'] as const;
/** `started` and `failed` tie the row to its tag. `untouched` frees both; `discarded` frees the row and bars the tag. */
export type Outcome = (typeof OUTCOMES)[number];

export interface Entry {
  row: number;
  uid: string;
  time: string;
  outcome: Outcome;
  /** Of what the row puts on a tag. */
  digest: string;
  chip: ChipName | null;
  originality: Originality;
  error?: ErrorInfo;
  /** Of a trial run, whose tags never existed. */
  simulated?: true;
}

export interface History {
  /** The digest of all rows when the ledger was last used. Undefined for a new ledger. */
  batch?: string;
  /** How many rows there were then. Version 0.1 did not say. */
  rows?: number;
  entries: Entry[];
}

/** Each line is synced before the next is begun, so a crash can spoil no more than one. */
export const LONGEST_LINE = 4096;
const LONGEST_HEADER = 100;

export function parseHistory(path: string, { lines, torn }: Lines): History {
  const [first = ''] = lines;
  const startOfHeader = JSON.stringify(HEADER).slice(0, -1);
  const written = torn.replaceAll('\0', '').slice(0, startOfHeader.length);
  if (lines.every((line) => line === '') && startOfHeader.startsWith(written)) {
    if (torn.length <= LONGEST_HEADER) return { entries: [] };
    throw refusal(`The ledger ${path} has been wiped with zeros. Restore a copy: it may have recorded tags.`);
  }

  const { ledger, format } = fieldsOf(first);
  if (ledger !== HEADER.ledger) throw refusal(`${path} is not a provisioning ledger. Name another file.`);
  if (format !== HEADER.format) {
    throw refusal(
      `The ledger ${path} was written by a newer ntag2mqtt (format ${String(format)}). Upgrade to use it.`,
    );
  }
  const history: History = { entries: [] };
  const damaged = (number: number) =>
    refusal(
      `Line ${number} of the ledger ${path} is damaged. Repair it, or restore a copy: it may record a tag.`,
    );
  for (const [index, line] of lines.entries()) {
    if (line === '') continue;
    const fields = fieldsOf(line);
    if (isEntry(fields)) history.entries.push(fields);
    else if (typeof fields.batch !== 'string') throw damaged(index + 1);
    else
      [history.batch, history.rows] = [
        fields.batch,
        typeof fields.rows === 'number' ? fields.rows : undefined,
      ];
  }
  if (torn.length > LONGEST_LINE) throw damaged(lines.length);
  return history;
}

function isEntry(fields: object): fields is Entry {
  const { row, uid, time, digest, outcome } = fields as Record<string, unknown>;
  return (
    Number.isInteger(row) &&
    typeof uid === 'string' &&
    /^[0-9A-F]+$/.test(uid) &&
    [time, digest].every((text) => typeof text === 'string') &&
    OUTCOMES.some((known) => known === outcome)
  );
}

function refusal(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}

/** The entry that ties each row to its tag. */
export function entriesByRow(entries: Entry[]): Map<number, Entry> {
  const byRow = new Map<number, Entry>();
  for (const entry of entries) applyToRows(byRow, entry);
  return byRow;
}

export function applyToRows(byRow: Map<number, Entry>, entry: Entry): void {
  if (entry.outcome === 'untouched' || entry.outcome === 'discarded') byRow.delete(entry.row);
  else byRow.set(entry.row, entry);
}
