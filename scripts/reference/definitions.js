// The public formats, as the plain JSON of the schemas that the daemon validates with.
import { FieldCommand, ReaderCommand, Step } from '#daemon/api/commands.js';
import { ConfigFile } from '#daemon/api/config.js';
import { FieldEvent, TagEvent } from '#daemon/api/events.js';
import { NdefRecord } from '#daemon/api/records.js';
import { DryRun, ErrorSchema, Result, resultData } from '#daemon/api/results.js';
import { SimCommand, simResultData, SimStatus } from '#daemon/api/sim.js';
import { BridgeStatus, FieldStatus, ReaderStatus } from '#daemon/api/status.js';
import { TagsCommand, TagsEvent, tagsResultData, TagsStatus } from '#daemon/api/tags.js';
import { Dump, Mirror, TagConfig } from '#daemon/api/tag.js';

/** `discriminator` is a hint for ajv's messages. It is not JSON Schema, and `oneOf` says the same. */
const plain = (schema) =>
  JSON.parse(JSON.stringify(schema, (key, part) => (key === 'discriminator' ? undefined : part)));

/** What several formats hold. Each is written once, and referred to by name. */
export const parts = plain({
  NdefRecord,
  Step,
  Dump,
  Mirror,
  TagConfig,
  DryRun,
  Error: ErrorSchema,
  StepResult: Result,
});

export const dataByOp = plain({ ...resultData, ...simResultData, ...tagsResultData });

const dataRules = Object.entries(dataByOp).map(([op, data]) => ({
  if: { required: ['op', 'ok'], properties: { op: { const: op }, ok: { const: true } } },
  then: { required: ['data'], properties: { data: { anyOf: [data, parts.DryRun] } } },
}));
const errorRule = { if: { properties: { ok: { const: false } } }, then: { required: ['error'] } };

/** By file name. */
export const formats = plain({
  'reader-command': { title: 'A command to a reader', schema: ReaderCommand },
  'field-command': { title: 'A command to a field detector', schema: FieldCommand },
  'sim-command': { title: 'A command to a simulated reader', schema: SimCommand },
  'tags-command': { title: 'A command to the list of named tags', schema: TagsCommand },
  result: { title: 'The result of a command', schema: { ...Result, allOf: [errorRule, ...dataRules] } },
  'tag-event': { title: 'A tag has arrived or left', schema: TagEvent },
  'field-event': { title: 'A field has come or gone', schema: FieldEvent },
  'tags-event': { title: 'The list of named tags has changed', schema: TagsEvent },
  'bridge-status': { title: 'The status of a bridge', schema: BridgeStatus },
  'reader-status': { title: 'The status of a reader', schema: ReaderStatus },
  'field-status': { title: 'The status of a field detector', schema: FieldStatus },
  'sim-status': { title: 'The status of a simulated reader', schema: SimStatus },
  'tags-status': { title: 'The status of the list of named tags', schema: TagsStatus },
  record: { title: 'An NDEF record', schema: NdefRecord },
  dump: { title: 'A dump of a tag', schema: Dump },
  config: { title: 'The config file', schema: ConfigFile },
});

const shapeOf = (schema) => JSON.stringify({ ...schema, description: undefined });
const partNames = new Map(Object.entries(parts).map(([name, schema]) => [shapeOf(schema), name]));

export function partName(schema) {
  return schema?.type === 'object' ? partNames.get(shapeOf(schema)) : undefined;
}

/** Replaces the parts inside a schema by references, and adds those parts to `used`. */
export function withReferences(schema, prefix, used) {
  const refer = (key, value) => {
    const name = key === '' ? undefined : partName(value);
    if (!name) return value;
    used[name] ??= withReferences(parts[name], prefix, used);
    return { $ref: prefix + name };
  };
  return JSON.parse(JSON.stringify(schema, refer));
}
