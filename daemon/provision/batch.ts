// A table and a recipe, checked and turned into one message a row.
import { createHash } from 'node:crypto';
import { toHex } from '../base/bytes.js';
import { hasCode } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import { encodeMessage, encodeVerbatim } from '../ndef/message.js';
import { unguard } from './cells.js';
import { checkFit } from './fit.js';
import { DEFAULT_TEMPLATES, PLACEHOLDER, type Recipe } from './recipe.js';
import { type Cells, rowRecords, rowRecordsOfVersion01 } from './row-records.js';
import {
  badTable,
  columnIndex,
  columnKey,
  mapRows,
  outcomeIndex,
  readTable,
  type Row,
  type Table,
  type TableSource,
} from './table.js';
import { type ListFields, rowListFields } from './tag-list.js';
import { columnsOf, literalsOf, textsOf } from './template.js';

export interface Item extends Row {
  /** From 1, counting neither the header nor blank lines. */
  row: number;
  /** What a person knows the row by: its name, or the cells of its message. It holds no password. */
  label: string;
  records: NdefRecord[];
  bytes: number;
  /** Of all that the row does to a tag, and of nothing else: saving the table another way leaves it the same. */
  digest: string;
  /** Its tag's entry in the list of named tags, if the batch makes one. */
  listed?: ListFields;
}

export interface Batch {
  recipe: Recipe;
  columns: string[];
  items: Item[];
  digest: string;
  /** What is probably a mistake, though it can be written. */
  notes: string[];
  /** A column holds passwords, so an export must be a private file. */
  secret: boolean;
}

const SECRET_COLUMN = /pass|pwd|psk|secret|token|key$|^pin|kennwort/;
const LABEL_LENGTH = 60;

/**
 * Throws `BAD_REQUEST` naming the rows that are wrong, so that no tag is touched before all are right.
 * `given` has the digest of each row that the ledger has given to a tag.
 */
export function prepareBatch(
  source: TableSource,
  recipe: Recipe,
  given: ReadonlyMap<number, string> = new Map(),
): Batch {
  const templates = recipe.records ? [recipe.records] : DEFAULT_TEMPLATES;
  const table = readTable(
    source,
    templates.map((template) => neededColumns(template, recipe)),
  );
  const hasColumns = (template: unknown[]) =>
    columnsOf(template).every((name) => columnIndex(table, name) >= 0);
  const template = templates.find(hasColumns) ?? templates[0] ?? [];
  // In our own export, the discarded tags follow the rows.
  const outcomeAt = outcomeIndex(table);
  const rows = table.rows.filter(({ cells }) => cells[outcomeAt] !== 'discarded');
  if (rows.length === 0) throw badTable('There are no rows below the header.');
  const indexes = findColumns(table, neededColumns(template, recipe));
  checkPlaceholders(template, table, recipe);

  const passwords = columnsOf(textsOf(template, ['password'])).map(columnKey);
  const isSecret = (column: string) =>
    passwords.includes(columnKey(column)) || SECRET_COLUMN.test(columnKey(column));
  const shown = columnsOf(template).filter((column) => !isSecret(column));
  const title = ({ place }: Row, index: number) => `Row ${index + 1} (${place})`;
  const { made: items, notes } = mapRows(rows, { verb: 'written', title }, (saved, index, notice): Item => {
    const row = index + 1;
    const typed = outcomeAt < 0 ? saved : withoutGuards(saved);
    const cells = cellsOf(typed, indexes);
    const { notices, ...message } =
      keptMessage(template, cellsOf(saved, indexes), recipe, given.get(row)) ??
      newMessage(template, cells, recipe);
    notices.forEach(notice);
    const listed = recipe.listed && rowListFields(recipe.listed, cells);
    const label = labelOf(listed?.name ? [listed.name] : shown.map((column) => cells(column).cell));
    return { ...typed, ...message, row, label, ...(listed && { listed }) };
  });
  const digest = hash(items.map((item) => item.digest));
  return { recipe, columns: table.columns, items, digest, notes, secret: table.columns.some(isSecret) };
}

function newMessage(template: unknown[], cells: Cells, recipe: Recipe) {
  const { records, notices } = rowRecords(template, cells, recipe.mirror);
  // A made-up id would differ at each run, and nobody would learn which tag has which.
  if (records.some((record) => record.type === 'homeAssistant' && record.tagId === undefined)) {
    throw badTable('A homeAssistant record needs its "tagId", such as {{id}}.');
  }
  return {
    records,
    notices,
    bytes: checkFit(records, recipe),
    digest: digestOf(encodeMessage(records), recipe),
  };
}

/** A row that version 0.1 gave to a tag keeps that message, though its cells might now give another, or be refused. */
function keptMessage(
  template: unknown[],
  cells: Cells,
  recipe: Recipe,
  digest: string | undefined,
): ReturnType<typeof newMessage> | undefined {
  if (digest === undefined) return undefined;
  try {
    const records = rowRecordsOfVersion01(template, (column) => cells(column).cell);
    if (digestOf(encodeVerbatim(records), recipe) !== digest) return undefined;
    return { records, notices: [], bytes: checkFit(records, recipe), digest };
  } catch (error) {
    if (hasCode(error, 'BAD_REQUEST', 'TOO_LARGE')) return undefined;
    throw error;
  }
}

function withoutGuards({ place, cells, verbatim }: Row): Row {
  return { place, cells: cells.map(unguard), verbatim: verbatim.map(unguard) };
}

function cellsOf({ cells, verbatim }: Row, indexes: Map<string, number>): Cells {
  return (column) => {
    const index = indexes.get(column) ?? -1;
    return { cell: cells[index] ?? '', verbatim: verbatim[index] ?? '' };
  };
}

function neededColumns(template: unknown[], { listed }: Recipe): string[] {
  const columns = columnsOf([template, listed]);
  if (columns.length > 0) return columns;
  throw badTable(
    'The message names no column, so every tag would be the same. Name one in double braces: {{url}}.',
  );
}

function findColumns(table: Table, names: string[]): Map<string, number> {
  const indexes = new Map(names.map((name) => [name, columnIndex(table, name)]));
  const missing = names.find((name) => indexes.get(name) === -1);
  if (missing !== undefined) throw badTable(`There is no column "${missing}".`);
  return indexes;
}

function checkPlaceholders(template: unknown[], { columns }: Table, { mirror, listed }: Recipe): void {
  const [placeholder] = literalsOf(template).match(PLACEHOLDER) ?? [];
  if (placeholder && !mirror)
    throw badTable(`${placeholder} needs the mirror. Switch it on, or take that out.`);
  if (mirror && !placeholder)
    throw badTable('The mirror needs {uid}, {counter}, {uid}x{counter} or {sun} in the message.');
  for (const [, name = ''] of literalsOf([template, listed])
    .replace(PLACEHOLDER, '')
    .matchAll(/\{([^{}]+)\}/g)) {
    if (columns.map(columnKey).includes(columnKey(name)))
      throw badTable(`A column needs double braces: write {{${name}}}.`);
  }
}

function labelOf(cells: string[]): string {
  const characters = Array.from(cells.filter(Boolean).join(', ').replace(/\s+/g, ' '));
  // Links differ at their ends.
  if (characters.length > LABEL_LENGTH)
    characters.splice(LABEL_LENGTH / 2, characters.length - LABEL_LENGTH + 1, '…');
  return characters.join('');
}

/** Ledgers hold these, so what goes in, and its order, must never change. */
function digestOf(message: Uint8Array, { mirror, protect, access, lock }: Recipe): string {
  return hash([toHex(message), mirror, protect ?? null, access ?? null, lock]);
}

function hash(values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 16).toUpperCase();
}
