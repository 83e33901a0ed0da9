// Turns what a validator found into a sentence. Values are never quoted: any of them may be a password.
import { hexPattern } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { isObject } from '../base/json.js';
import { didYouMean } from '../base/suggest.js';
import { PASSWORD_FORMS, PASSWORD_PATTERN } from './keys.js';
import { NAME_PATTERN, TOPIC_PATTERN } from './topics.js';

interface Schema {
  type?: string;
  const?: unknown;
  enum?: unknown[];
  pattern?: string;
  minimum?: number;
  maximum?: number;
  properties?: Record<string, Schema>;
  additionalProperties?: unknown;
  discriminator?: { propertyName: string };
  oneOf?: Schema[];
}

/** One of ajv's verbose errors. */
export interface Fault {
  keyword: string;
  instancePath: string;
  propertyName?: string;
  params: { missingProperty?: string; limit?: number };
  parentSchema: Schema;
  data: unknown;
}

export interface Validator<Value> {
  (value: unknown): value is Value;
  errors?: Fault[] | null;
}

/**
 * Gives the value back, or throws `BAD_REQUEST` with the faulty field in its message and as `field`.
 * `whole` is what to call the value itself, and `path` is where it lies in something larger.
 */
export function check<Value>(validator: Validator<Value>, value: unknown, whole: string, path = ''): Value {
  if (validator(value)) return value;
  const faults = validator.errors ?? [];
  validator.errors = null; // They hold the value.
  // Of a choice such as "hex or null", the branch that got past the type says the most.
  const fault = faults.find(({ keyword }) => keyword !== 'type' && keyword !== 'anyOf') ?? deepest(faults);
  const [child, problem] = explain(fault);
  const steps = [...fault.instancePath.split('/').slice(1), ...(child === undefined ? [] : [child])];
  const field = steps.reduce(extendPath, path);
  throw new NtagError('BAD_REQUEST', `${field ? `"${field}"` : whole} ${problem}`, field ? { field } : {});
}

function deepest(faults: Fault[]): Fault {
  return faults.reduce((best, next) => (next.instancePath.length > best.instancePath.length ? next : best));
}

function extendPath(path: string, step: string): string {
  if (/^\d{1,5}$/.test(step)) return `${path}[${step}]`;
  // A slip such as `password:hunter2` makes the secret part of the name, so the name is cut there.
  const start = /^[\p{L}\p{N}_$.-]{0,64}/u.exec(step)?.[0] ?? '';
  const name = start === step ? step : `${start}…`;
  return path ? `${path}.${name}` : name;
}

/** The field of the faulty object that is to blame, if any, and what is wrong with it. */
type Blame = [child: string | undefined, problem: string];

function explain({ keyword, params, parentSchema: schema, data, propertyName }: Fault): Blame {
  if (propertyName !== undefined) return [propertyName, `must be ${expectation(schema)}.`];
  if (isObject(data) && ['required', 'additionalProperties', 'discriminator'].includes(keyword)) {
    // A misspelt field also leaves one missing, and the misspelling is the news.
    return badTag(schema, data) ?? unknownField(schema, data) ?? [params.missingProperty, 'is missing.'];
  }
  const limit = params.limit ?? 0;
  const unit = keyword.endsWith('Items') ? 'items' : 'characters';
  if (/^min(Items|Length)$/.test(keyword)) {
    return [undefined, limit === 1 ? 'must not be empty.' : `must have at least ${limit} ${unit}.`];
  }
  if (/^max(Items|Length)$/.test(keyword)) return [undefined, `must have at most ${limit} ${unit}.`];
  return [undefined, `must be ${expectation(schema)}.${hint(schema, data)}`];
}

function badTag({ discriminator, oneOf = [] }: Schema, data: Record<string, unknown>): Blame | undefined {
  if (!discriminator) return undefined;
  const tag = discriminator.propertyName;
  const choices = oneOf.map((member) => String(member.properties?.[tag]?.const));
  const problem = data[tag] === undefined ? 'is missing. It must be' : 'must be';
  return [tag, `${problem} one of: ${choices.join(', ')}.${didYouMean(data[tag], choices)}`];
}

function unknownField(
  { properties = {}, additionalProperties }: Schema,
  data: Record<string, unknown>,
): Blame | undefined {
  const known = Object.keys(properties);
  const stranger = Object.keys(data).find((name) => !known.includes(name));
  if (additionalProperties !== false || stranger === undefined) return undefined;
  const advice = didYouMean(stranger, known) || fieldsHere(properties);
  return [stranger, `is not a known field.${advice}`];
}

function fieldsHere(properties: Record<string, Schema>): string {
  return ` The fields here are: ${Object.keys(properties).join(', ')}.`;
}

const TYPES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object with named fields',
};

function expectation(schema: Schema): string {
  if (schema.enum) return `one of: ${schema.enum.join(', ')}`;
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (schema.pattern !== undefined) return describePattern(schema.pattern);
  const { type = '', minimum, maximum } = schema;
  const range = `${minimum === undefined ? '' : ` from ${minimum}`}${maximum === undefined ? '' : ` to ${maximum}`}`;
  return `${TYPES[type] ?? 'of another kind'}${range}`;
}

function hint(schema: Schema, data: unknown): string {
  if (schema.enum)
    return didYouMean(
      data,
      schema.enum.map(String).filter((choice) => choice !== data),
    );
  if (schema.properties) return fieldsHere(schema.properties);
  if (schema.type === 'string' && ['number', 'boolean'].includes(typeof data)) return ' Put it in quotes.';
  const isQuoted = typeof data === 'string' && /^(\d+|true|false)$/.test(data);
  if (isQuoted && ['integer', 'number', 'boolean'].includes(schema.type ?? ''))
    return ' Leave out the quotes.';
  return '';
}

function describePattern(pattern: string): string {
  if (pattern === PASSWORD_PATTERN) return PASSWORD_FORMS;
  if (pattern === NAME_PATTERN) {
    return 'a name of up to 64 ASCII letters, digits, "-", "_" and ".", starting with a letter or digit';
  }
  if (pattern === TOPIC_PATTERN) {
    return 'a topic of letters, digits, "-", "_" and ".", with "/" only between its levels';
  }
  // A hex pattern counts the bytes after the first.
  const [, fewest = '', most = ''] = /\{(\d+),(\d*)\}/.exec(pattern) ?? [];
  const max = most === '' ? undefined : Number(most) + 1;
  const min = [0, Number(fewest) + 1].find((bytes) => hexPattern(bytes, max) === pattern);
  return min === undefined ? `text that matches ${pattern}` : `${byteCount(min, max)}hex, two digits a byte`;
}

function byteCount(min: number, max?: number): string {
  if (max === undefined) return min > 1 ? `at least ${min} bytes of ` : '';
  return `${min === max ? min : `${min} to ${max}`} bytes of `;
}
