import { formats, withReferences } from './definitions.js';

/** Each stands alone, so that a tool needs only the one file. */
export function jsonSchemas() {
  return Object.entries(formats).map(([name, { title, schema }]) => {
    const definitions = {};
    const body = withReferences(schema, '#/definitions/', definitions);
    const document = { $schema: 'http://json-schema.org/draft-07/schema#', title, ...body };
    return [name, Object.keys(definitions).length > 0 ? { ...document, definitions } : document];
  });
}
