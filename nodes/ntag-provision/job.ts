// From the node's settings and a message to a batch and the place of its ledger.
import { NtagError } from '../../daemon/base/errors.js';
import { isObject, parseJson } from '../../daemon/base/json.js';
import { decodeText } from '../../daemon/base/read-file.js';
import { type Batch, prepareBatch } from '../../daemon/provision/batch.js';
import { givenRows, ledgerBeside } from '../../daemon/provision/ledger.js';
import { makeRecipe } from '../../daemon/provision/recipe.js';
import { decodeTable, readTableFile, type TableFile } from '../../daemon/provision/table-file.js';
import { tableOf } from '../../daemon/provision/table.js';
import { dataPath } from '../shared/data-dir.js';
import type { Input } from '../shared/input.js';
import { choose, isBlank } from '../shared/properties.js';
import type { ProvisionSettings } from './settings.js';

export type ProvisionInput = Input<ProvisionSettings>;

export interface Job {
  batch: Batch;
  ledgerPath: string;
  /** What had to be guessed, or is probably a mistake. */
  notes: string[];
}

const TEMPLATES: Record<string, (template: unknown) => unknown[]> = {
  url: (url) => [{ type: 'url', url }],
  text: (text) => [{ type: 'text', text }],
  records: (json) => [typeof json === 'string' ? parseJson(json, 'The template') : json].flat(),
};

export async function loadJob(input: ProvisionInput): Promise<Job> {
  const { settings } = input;
  const { protect, access, content, dryRun, tagName: name, tagGroups: groups, tagValue: value } = settings;
  const records = choose(TEMPLATES, content, 'content')(await input.required('template'));
  const listed = { name, groups, value };
  const recipe = makeRecipe({ ...settings, records, listed, access: protect && access }, dryRun);
  const file = await fileOf(input);
  const { source, notes } = file ? await readTableFile(file, settings) : await rowsIn(input);
  const ledgerPath = await ledgerPathOf(input);
  const batch = prepareBatch(source, recipe, givenRows(ledgerPath));
  return { batch, ledgerPath, notes: [...notes, ...batch.notes] };
}

async function rowsIn(input: ProvisionInput): Promise<TableFile> {
  const rows = await input.required('rows');
  if (Buffer.isBuffer(rows)) return decodeTable(rows, input.settings);
  if (typeof rows === 'string') return { source: decodeText(Buffer.from(rows), 'The CSV'), notes: [] };
  if (Array.isArray(rows) && rows.every(isObject)) return { source: tableOf(rows), notes: [] };
  throw new NtagError(
    'BAD_REQUEST',
    'The rows must be CSV as text, a CSV or .xlsx file as a buffer, or an array of objects.',
  );
}

/** An unnamed batch from a file shares its ledger with the command line. */
export async function ledgerPathOf(input: ProvisionInput): Promise<string> {
  const { RED, node, settings } = input.controller;
  const name = isBlank(settings.batch) ? undefined : await text(input, 'batch');
  const file = !name && (await fileOf(input));
  return file
    ? ledgerBeside(file, settings.sheet)
    : dataPath(RED, 'batches', `${name ?? node.id}.ledger.jsonl`);
}

async function fileOf(input: ProvisionInput): Promise<string | false> {
  return choose({ message: false, file: true }, input.settings.source, 'source') && text(input, 'file');
}

async function text(input: ProvisionInput, name: 'file' | 'batch'): Promise<string> {
  const value = await input.required(name);
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw new NtagError('BAD_REQUEST', `"${name}" must be text.`);
}
