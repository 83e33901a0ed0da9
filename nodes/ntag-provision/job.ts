// From the node's settings and a message to a batch and the place of its ledger.
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject, parseJson } from '../../daemon/base/json.js';
import { decodeText } from '../../daemon/base/text.js';
import { type Batch, prepareBatch } from '../../daemon/provision/batch.js';
import { type CsvText, decodeCsv, readCsvFile } from '../../daemon/provision/csv-file.js';
import { ledgerBeside } from '../../daemon/provision/ledger.js';
import { makeRecipe } from '../../daemon/provision/recipe.js';
import { type Table, tableOf } from '../../daemon/provision/table.js';
import { dataPath } from '../shared/data-dir.js';
import type { Input } from '../shared/input.js';
import { choose, isBlank } from '../shared/properties.js';
import type { ProvisionSettings } from './settings.js';

export type ProvisionInput = Input<ProvisionSettings>;

export interface Job {
  batch: Batch;
  ledgerPath: string;
}

const TEMPLATES: Record<string, (template: unknown) => unknown[]> = {
  url: (url) => [{ type: 'url', url }],
  text: (text) => [{ type: 'text', text }],
  records: (json) => [typeof json === 'string' ? parseJson(json, 'The template') : json].flat(),
};

export async function loadJob(input: ProvisionInput): Promise<Job> {
  const { settings } = input;
  const { protect, access, content, source, dryRun } = settings;
  const records = choose(TEMPLATES, content, 'content')(await input.required('template'));
  const recipe = makeRecipe({ ...settings, records, access: protect && access }, dryRun);
  const file = choose({ message: false, file: true }, source, 'source')
    ? await text(input, 'file')
    : undefined;
  const rows = file ? warned(input, await readCsvFile(file, settings.encoding)) : await rowsIn(input);
  return { batch: prepareBatch(rows, recipe), ledgerPath: await ledgerPath(input, file) };
}

async function rowsIn(input: ProvisionInput): Promise<string | Table> {
  const rows = await input.required('rows');
  if (typeof rows === 'string') return decodeText(Buffer.from(rows), 'The CSV');
  if (Buffer.isBuffer(rows)) return warned(input, await decodeCsv(rows, input.settings.encoding));
  if (Array.isArray(rows) && rows.every(isObject)) return tableOf(rows);
  throw new NtagError('BAD_REQUEST', 'The rows must be CSV, as text or a buffer, or an array of objects.');
}

function warned({ controller }: ProvisionInput, { text, notes }: CsvText): string {
  for (const note of notes) controller.node.warn(note);
  return text;
}

/** An unnamed batch from a file shares its ledger with the command line. */
async function ledgerPath(input: ProvisionInput, file: string | undefined): Promise<string> {
  const { RED, node } = input.controller;
  const name = isBlank(input.settings.batch) ? undefined : await text(input, 'batch');
  if (file && !name) return ledgerBeside(file);
  const path = dataPath(RED, 'batches', `${name ?? node.id}.ledger.jsonl`);
  await mkdir(dirname(path), { recursive: true });
  return path;
}

async function text(input: ProvisionInput, name: 'file' | 'batch'): Promise<string> {
  const value = await input.required(name);
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw new NtagError('BAD_REQUEST', `"${name}" must be text.`);
}
