// A table and a recipe, checked and turned into one message a row.
import { createHash } from 'node:crypto';
import { toHex } from '../base/bytes.js';
import { hasCode, NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import { encodeMessage } from '../ndef/message.js';
import { MIRROR_PLACEHOLDER } from '../ntag/placeholders.js';
import { checkFit } from './fit.js';
import { DEFAULT_TEMPLATES, type Recipe } from './recipe.js';
import { columnKey, readTable, type Row, type Table } from './table.js';
import { columnsOf, fill, literalsOf } from './template.js';

export interface Item extends Row {
  /** From 1, counting neither the header nor blank lines. */
  row: number;
  records: NdefRecord[];
  bytes: number;
  /** Of all that the row does to a tag, and of nothing else: saving the CSV another way leaves it the same. */
  digest: string;
}

export interface Batch {
  recipe: Recipe;
  columns: string[];
  items: Item[];
  digest: string;
}

const FAULTS_SHOWN = 10;

/** Throws `BAD_REQUEST` naming the rows that are wrong, so that no tag is touched before all are right. */
export function prepareBatch(source: string | Table, recipe: Recipe): Batch {
  const templates = recipe.records ? [recipe.records] : DEFAULT_TEMPLATES;
  const table = typeof source === 'string' ? readTable(source, templates.map(neededColumns)) : source;
  const keys = table.columns.map(columnKey);
  const [template = []] = templates.filter((choice) =>
    columnsOf(choice).every((name) => keys.includes(columnKey(name))),
  );
  if (table.rows.length === 0) throw badBatch('There are no rows below the header.');
  checkColumns(template.length > 0 ? template : (templates[0] ?? []), keys, recipe);

  const faults: string[] = [];
  const items = table.rows.flatMap((source, index): Item[] => {
    const cell = (name: string) => source.cells[keys.indexOf(columnKey(name))] ?? '';
    try {
      const records = fill(template, cell, recipe.mirror);
      const bytes = checkFit(records, recipe);
      return [{ ...source, row: index + 1, records, bytes, digest: digestOf(records, recipe) }];
    } catch (error) {
      if (!hasCode(error, 'BAD_REQUEST', 'TOO_LARGE')) throw error;
      faults.push(`Row ${index + 1} (${source.place}): ${error.message}`);
      return [];
    }
  });
  if (faults.length > 0) throw badRows(faults, table.rows.length);
  return { recipe, columns: table.columns, items, digest: hash(items.map(({ digest }) => digest)) };
}

function neededColumns(template: unknown[]): string[] {
  const columns = columnsOf(template);
  if (columns.length > 0) return columns;
  throw badBatch(
    'The message names no column, so every tag would be the same. Name one in double braces: {{url}}.',
  );
}

function checkColumns(template: unknown[], keys: string[], { mirror }: Recipe): void {
  for (const name of neededColumns(template)) {
    const found = keys.filter((key) => key === columnKey(name)).length;
    if (found === 0) throw badBatch(`There is no column "${name}".`);
    if (found > 1) throw badBatch(`There are ${found} columns named "${name}". Rename all but one.`);
  }
  const literals = literalsOf(template);
  const [placeholder] = literals.match(MIRROR_PLACEHOLDER) ?? [];
  if (placeholder && !mirror)
    throw badBatch(`${placeholder} needs the mirror. Switch it on (--mirror), or take it out.`);
  if (mirror && !placeholder)
    throw badBatch('The mirror needs {uid}, {counter} or {uid}x{counter} in the message.');
  for (const [, name = ''] of literals.replace(MIRROR_PLACEHOLDER, '').matchAll(/\{([^{}]+)\}/g)) {
    if (keys.includes(columnKey(name))) throw badBatch(`A column needs double braces: write {{${name}}}.`);
  }
}

function digestOf(records: NdefRecord[], { mirror, protect, access, lock }: Recipe): string {
  // A made-up id would differ at each run, and nobody would learn which tag has which.
  if (records.some((record) => record.type === 'homeAssistant' && record.tagId === undefined)) {
    throw badBatch('A homeAssistant record needs its "tagId", such as {{id}}.');
  }
  return hash([toHex(encodeMessage(records)), mirror, protect ?? null, access ?? null, lock]);
}

function hash(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16).toUpperCase();
}

function badRows(faults: string[], total: number): NtagError {
  const more = faults.length > FAULTS_SHOWN ? [`…and ${faults.length - FAULTS_SHOWN} more.`] : [];
  const lines = [
    `${faults.length} of ${total} rows cannot be written.`,
    ...faults.slice(0, FAULTS_SHOWN),
    ...more,
  ];
  return new NtagError('BAD_REQUEST', lines.join('\n'), { faults });
}

function badBatch(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}
