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
}

export interface History {
  /** The digest of all rows when the ledger was last used. Undefined for a new ledger. */
  batch?: string;
  entries: Entry[];
}

export function parseHistory(path: string, { lines, torn }: Lines): History {
  const [first = '', ...rest] = lines;
  const startOfHeader = JSON.stringify(HEADER).slice(0, -1);
  const written = torn.replaceAll('\0', '').slice(0, startOfHeader.length);
  if (lines.every((line) => line === '') && startOfHeader.startsWith(written)) return { entries: [] };

  const { ledger, format, batch } = fieldsOf(first);
  if (ledger !== HEADER.ledger) throw refusal(`${path} is not a provisioning ledger. Name another file.`);
  if (format !== HEADER.format) {
    throw refusal(
      `The ledger ${path} was written by a newer ntag2mqtt (format ${String(format)}). Upgrade to use it.`,
    );
  }
  const history: History = { batch: String(batch), entries: [] };
  for (const [index, line] of rest.entries()) {
    const fields = fieldsOf(line);
    if (isEntry(fields)) history.entries.push(fields);
    else if (typeof fields.batch === 'string') history.batch = fields.batch;
    else if (line !== '') {
      throw refusal(
        `Line ${index + 2} of the ledger ${path} is damaged. Repair it, or restore a copy: it may record a tag.`,
      );
    }
  }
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
