import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/outputs.js';

const folder = join(root, 'examples');

/** The flows under Import → Examples, in order, as `{name, nodes}`. */
export const examples = readdirSync(folder)
  .filter((file) => file.endsWith('.json'))
  .sort()
  .map((file) => ({ name: file.slice(0, -5), nodes: JSON.parse(readFileSync(join(folder, file), 'utf8')) }));

export function exampleNamed(part) {
  return examples.find(({ name }) => name.includes(part)).nodes;
}
