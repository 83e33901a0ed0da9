import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { root } from '../outputs.js';
import { asyncApi } from './asyncapi.js';
import { jsonSchemas } from './json-schemas.js';
import { referencePage } from './markdown.js';

/** The content of each generated file, by its path in the project. */
export async function referenceFiles() {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
  const page = 'docs/reference.md';
  return new Map([
    ...jsonSchemas().map(([name, schema]) => [`schemas/${name}.schema.json`, json(schema)]),
    ['schemas/asyncapi.json', json(asyncApi(manifest))],
    [page, await format(referencePage(), { ...(await resolveConfig(join(root, page))), parser: 'markdown' })],
  ]);
}
