// Anything with {{column}} in its text, filled in from one row.
import { isObject } from '../base/json.js';

/** `{{{column}}}` puts a cell into a link as it is, and `{{column}}` puts it there encoded. */
const COLUMN = /\{\{\{([^{}]+)\}\}\}|\{\{([^{}]+)\}\}/g;

/** One {{column}} in a template. */
export interface Slot {
  column: string;
  verbatim: boolean;
  /** The field whose text it stands in, such as `url`. */
  field: string;
  /** That text, and where in it. */
  text: string;
  offset: number;
  /** The text before it, with its cells filled in, and the text after it. */
  before: string;
  after: string;
}

export function columnsOf(template: unknown): string[] {
  const uses = textsOf(template).flatMap((text) => [...text.matchAll(COLUMN)]);
  return [...new Set(uses.map(([, verbatim, plain = '']) => (verbatim ?? plain).trim()))];
}

/** What is left of a template's texts without their columns. */
export function literalsOf(template: unknown): string {
  return textsOf(template).join('\n').replace(COLUMN, '\n');
}

/** Every text in a value, or only those in fields of these names. */
export function textsOf(value: unknown, fields?: string[], field = ''): string[] {
  if (typeof value === 'string') return !fields || fields.includes(field) ? [value] : [];
  const parts = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return parts.flatMap(([name, part]) => textsOf(part, fields, name));
}

/** A field that comes out empty is left out, such as a contact's phone. */
export function substitute(template: unknown, cellFor: (slot: Slot) => string, field = ''): unknown {
  if (Array.isArray(template)) return template.map((item) => substitute(item, cellFor, field));
  if (isObject(template)) {
    const fields = Object.entries(template).map(
      ([name, part]) => [name, substitute(part, cellFor, name)] as const,
    );
    return Object.fromEntries(fields.filter(([, part]) => part !== undefined));
  }
  if (typeof template !== 'string' || template === '') return template;
  let [filled, end] = ['', 0];
  for (const { 0: whole, 1: verbatim, 2: plain = '', index: offset } of template.matchAll(COLUMN)) {
    filled += template.slice(end, offset);
    end = offset + whole.length;
    const place = { field, text: template, offset, before: filled, after: template.slice(end) };
    filled += cellFor({ column: (verbatim ?? plain).trim(), verbatim: verbatim !== undefined, ...place });
  }
  return filled + template.slice(end) || undefined;
}
