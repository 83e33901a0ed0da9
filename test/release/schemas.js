// Compares the JSON Schemas of a release with today's.
import fc from 'fast-check';
import { importFrom } from './names.js';

const PROSE = new Set(['description', 'title', '$schema', 'definitions', 'default', 'examples']);
const SCHEMA_MAPS = new Set(['properties', 'patternProperties']);
const SCHEMA_LISTS = new Set(['anyOf', 'oneOf']);
const SUBSCHEMAS = new Set(['items', 'additionalProperties', 'propertyNames']);

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** A copy with `change(part, name)` in place of each schema directly inside it. */
export function mapParts(schema, change) {
  return mapValues(schema, (value, keyword) => {
    if (SCHEMA_MAPS.has(keyword)) return mapValues(value, change);
    if (SCHEMA_LISTS.has(keyword)) return value.map((part) => change(part, tagOf(part) ?? 'choice'));
    return SUBSCHEMAS.has(keyword) && typeof value !== 'boolean' ? change(value, keyword) : value;
  });
}

/** What tells the objects of a union apart: `read` for `{op: 'read'}`. */
const tagOf = ({ properties = {} }) =>
  Object.values(properties).find((part) => typeof part.const === 'string')?.const;

/** Every public format of a built copy, without prose or references. A result's `data` is a format for each op. */
export async function publicSchemas(root) {
  const { jsonSchemas } = await importFrom(root, 'scripts/reference/json-schemas.js');
  const formats = {};
  for (const [name, { allOf = [], ...document }] of jsonSchemas()) {
    const bare = (schema) => {
      if (schema.$ref) return bare(document.definitions[schema.$ref.split('/').at(-1)]);
      return mapParts(Object.fromEntries(Object.entries(schema).filter(([key]) => !PROSE.has(key))), bare);
    };
    formats[name] = bare(document);
    for (const rule of allOf.filter(({ then }) => then?.properties?.data))
      formats[`data of ${rule.if.properties.op.const}`] = bare(rule.then.properties.data);
  }
  return formats;
}

/** Users write these, so they may not become stricter. The others only have to keep their fields and values. */
export const isInput = (format) => /command$|^(record|dump|config)$/.test(format);

/** A union or an enum as its single choices. */
function choicesOf({ anyOf, oneOf, enum: values, ...rest }) {
  if (values) return values.map((value) => ({ const: value }));
  const parts = anyOf ?? oneOf;
  return parts ? parts.flatMap((part) => choicesOf({ ...rest, ...part })) : [rest];
}

const typeOf = (choice) => ('const' in choice && choice.const !== null ? typeof choice.const : choice.type);

function isSameKind(old, now) {
  if ('const' in now) return old.const === now.const;
  const types = [now.type ?? typeOf(old)].flat();
  const isSameType = types.includes(typeOf(old)) || (old.type === 'integer' && types.includes('number'));
  return isSameType && (!tagOf(old) || !tagOf(now) || tagOf(old) === tagOf(now));
}

/** Says, a line for each, what `old` had or accepted and `now` does not. */
export function schemaBreaks(old, now, path, input) {
  const candidates = choicesOf(now);
  return choicesOf(old).flatMap((choice) => {
    const place = tagOf(choice) ? `${path}(${tagOf(choice)})` : path;
    const outcomes = candidates
      .filter((candidate) => isSameKind(choice, candidate))
      .map((candidate) => [
        ...(input ? newLimits(choice, candidate, place) : []),
        ...partBreaks(choice, candidate, place, input),
      ]);
    const kind = 'const' in choice ? JSON.stringify(choice.const) : (choice.type ?? 'any value');
    return outcomes.sort((a, b) => a.length - b.length)[0] ?? [`${place}: ${kind} is gone`];
  });
}

function partBreaks(old, now, path, input) {
  const fields = Object.entries(old.properties ?? {}).flatMap(([name, part]) =>
    now.properties?.[name]
      ? schemaBreaks(part, now.properties[name], `${path}.${name}`, input)
      : [`${path}.${name} is gone`],
  );
  const rest = (schema) => Object.values(schema.patternProperties ?? {})[0] ?? schema.additionalProperties;
  const others = [
    [old.items, now.items, '[]'],
    [rest(old), rest(now), '.*'],
    [old.propertyNames, now.propertyNames, ' (names)'],
  ].flatMap(([before, after, suffix]) => {
    if (before === false || [undefined, true].includes(after)) return [];
    if (after === false) return input ? [`${path} refuses other fields`] : [];
    return before || input ? schemaBreaks(before ?? {}, after, path + suffix, input) : [];
  });
  return [...fields, ...others];
}

const UNDERSTOOD = /^(type|const|required|pattern|(min|max)(imum|Length|Items|Properties))$/;

function newLimits(old, now, path) {
  if ('const' in old) return [];
  const limits = Object.entries(now).flatMap(([keyword, value]) => {
    if (SCHEMA_MAPS.has(keyword) || SUBSCHEMAS.has(keyword)) return [];
    if (JSON.stringify(value) === JSON.stringify(old[keyword])) return [];
    if (!UNDERSTOOD.test(keyword)) return [`has a new ${keyword}`];
    if (keyword === 'required')
      return value.filter((name) => !old.required?.includes(name)).map((name) => `requires ${name}`);
    if (keyword === 'pattern') return refusedText(old, new RegExp(value, 'u'));
    const isLooser = keyword.startsWith('min') ? value <= old[keyword] : value >= old[keyword];
    return keyword === 'type' || isLooser ? [] : [`has the ${keyword} ${value}`];
  });
  return limits.map((limit) => `${path} now ${limit}`);
}

/** Two patterns cannot be compared, so the new one is tried on texts that the old one matches. */
function refusedText({ pattern, minLength }, now) {
  const texts = pattern
    ? fc.stringMatching(new RegExp(pattern), { size: 'medium' })
    : fc.string({ minLength });
  const refused = fc.sample(texts, { numRuns: 200, seed: 1 }).find((text) => !now.test(text));
  return refused === undefined ? [] : [`refuses ${JSON.stringify(refused)}`];
}
