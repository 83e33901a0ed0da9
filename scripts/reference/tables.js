// An object's schema as a Markdown table.
import { PASSWORD_PATTERN } from '#daemon/api/keys.js';
import { hexPattern } from '#daemon/base/bytes.js';
import { partName } from './definitions.js';

const LINKS = {
  NdefRecord: '[record](#records)',
  Step: '[command](#reader-commands)',
  Dump: '[dump](#dump)',
  Mirror: '[mirror](#mirror)',
  TagConfig: '[settings](#settings)',
  Error: '[error](#error)',
  StepResult: '[result](#results)',
};
const TYPES = { string: 'text', integer: 'whole number' };
const HEX_START = hexPattern(1).slice(0, 12);

export const code = (text) => `\`${text}\``;
export const prose = (text = '') => text.replace(/[<*_]/g, '\\$&');

export function table(heads, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [heads, heads.map(() => '---'), ...rows].map(line).join('\n');
}

function typeOf(schema) {
  const link = LINKS[partName(schema)];
  if (link) return link;
  if ('const' in schema) return code(schema.const);
  if (schema.enum) return schema.enum.map(code).join(', ');
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return [...new Set(choices.map(typeOf))].join(' or ');
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.pattern === PASSWORD_PATTERN) return 'password';
  if (schema.type === undefined) return 'any JSON';
  if (schema.pattern?.startsWith(HEX_START)) return hexType(schema.pattern);
  const range = schema.maximum === undefined ? '' : `, ${schema.minimum} to ${schema.maximum}`;
  return (TYPES[schema.type] ?? schema.type) + range;
}

function hexType(pattern) {
  const [, least, most] = /\{(\d+),(\d*)\} \*\)/.exec(pattern);
  if (most === '') return 'hex';
  const [from, to] = [pattern.endsWith('?$') ? 0 : Number(least) + 1, Number(most) + 1];
  return `hex, ${from === to ? to : `${from} to ${to}`} bytes`;
}

function rowsOf(schema, prefix, skip) {
  return Object.entries(schema.properties ?? {})
    .filter(([name]) => !skip.includes(name))
    .flatMap(([name, field]) => {
      const path = prefix + name;
      const row = [
        code(path) + (schema.required?.includes(name) ? '' : '?'),
        typeOf(field),
        prose(field.description),
      ];
      if (partName(field) || partName(field.items)) return [row];
      const [orNull] =
        field.anyOf?.at(-1).type === 'null' && !partName(field.anyOf[0]) ? field.anyOf : [field];
      const [inner, step] = field.items
        ? [field.items, '[].']
        : field.additionalProperties?.properties
          ? [field.additionalProperties, '.NAME.']
          : [orNull, '.'];
      return [row, ...rowsOf(inner, path + step, [])];
    });
}

/** Empty if there are no fields beside those to `skip`. */
export function fieldTable(schema, { skip = [], head = 'Field' } = {}) {
  const rows = rowsOf(schema, '', skip);
  return rows.length > 0 ? table([head, 'Type', 'Meaning'], rows) : '';
}
