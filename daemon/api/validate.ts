// Checks what comes in. Each function gives the value back, typed, or throws BAD_REQUEST naming the field.
import type { FieldCommand, ReaderCommand } from './commands.js';
import { normalHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { check, type Fault, type Validator } from './validation-errors.js';
import { parseJson } from '../base/json.js';
import { MAX_COMMAND_BYTES, MAX_NESTING } from './limits.js';
import type { NdefRecord } from './records.js';
import type { SimCommand } from './sim.js';
import type { DumpInput } from './tag.js';
import type { TagsCommand } from './tags.js';
import {
  isDump,
  isFieldCommand,
  isNdefRecord,
  isReaderCommand,
  isSimCommand,
  isTagsCommand,
} from './validators.js';

export interface Commands {
  reader: ReaderCommand;
  field: FieldCommand;
  sim: SimCommand;
  tags: TagsCommand;
}

const validators: { [Kind in keyof Commands]: Validator<Commands[Kind]> } = {
  reader: isReaderCommand,
  field: isFieldCommand,
  sim: isSimCommand,
  tags: isTagsCommand,
};

/** Each one costs a validation of the whole command. A list of pages is the longest that may need them. */
const MAX_COERCIONS = 300;

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { fatal: true });

/** A command as it travels: JSON in UTF-8. */
export function parseCommand<Kind extends keyof Commands>(
  kind: Kind,
  payload: Uint8Array | string,
): Commands[Kind] {
  const bytes = typeof payload === 'string' ? encoder.encode(payload) : payload;
  checkSize(bytes);
  const value = parseJson(decode(bytes), 'The command');
  checkNesting(value);
  return accept(validators[kind], value, 'The command');
}

export function validateCommand<Kind extends keyof Commands>(kind: Kind, value: unknown): Commands[Kind] {
  checkNesting(value);
  const command = accept(validators[kind], value, 'The command');
  checkSize(encoder.encode(JSON.stringify(command)));
  return command;
}

export function validateDump(value: unknown): DumpInput {
  return check(isDump, value, 'The dump');
}

export function validateRecords(value: unknown): NdefRecord[] {
  if (!Array.isArray(value))
    throw new NtagError('BAD_REQUEST', '"records" must be a list.', { field: 'records' });
  return value.map((record, index) => accept(isNdefRecord, record, 'The record', `records[${index}]`));
}

/**
 * Like `check`, but takes a number in quotes where a number is wanted, and a number where text is: templates, as
 * in Home Assistant, often cannot say which they give. It returns a copy if it changes anything.
 */
function accept<Value>(validator: Validator<Value>, given: unknown, whole: string, path?: string): Value {
  let value = given;
  for (let count = 0; count < MAX_COERCIONS; count++) {
    if (validator(value)) return value;
    const fault = validator.errors?.find((fault) => coerced(fault) !== undefined);
    if (!fault) break;
    value = replaceAt(value, fault.instancePath.split('/').slice(1), coerced(fault));
  }
  return check(validator, value, whole, path);
}

/** Hex and passwords must come as text, since a number has lost its leading zeros. A switch is never guessed. */
function coerced({ keyword, instancePath, parentSchema: { type, pattern }, data }: Fault): unknown {
  if (keyword !== 'type') return undefined;
  if (type === 'number' || type === 'integer') {
    return typeof data === 'string' && /^ *-?(0|[1-9]\d*)(\.\d+)? *$/.test(data) ? Number(data) : undefined;
  }
  const isFreeText = type === 'string' && pattern === undefined && !instancePath.endsWith('/password');
  // A whole number past 2^53 has been rounded by the JSON parser.
  const isExact =
    typeof data === 'number' && Math.abs(data) <= Number.MAX_SAFE_INTEGER && !/e/.test(`${data}`);
  return isFreeText && isExact ? String(data) : undefined;
}

function replaceAt(value: unknown, [step, ...rest]: string[], replacement: unknown): unknown {
  if (step === undefined) return replacement;
  const part = replaceAt((value as Record<string, unknown> | undefined)?.[step], rest, replacement);
  return Array.isArray(value) ? value.with(Number(step), part) : { ...(value as object), [step]: part };
}

function decode(bytes: Uint8Array): string {
  try {
    return decoder.decode(bytes);
  } catch {
    throw new NtagError('BAD_REQUEST', 'The command is not UTF-8. Send JSON in that encoding.');
  }
}

function checkSize({ length }: Uint8Array): void {
  if (length <= MAX_COMMAND_BYTES) return;
  throw new NtagError('BAD_REQUEST', `The command is too long: the limit is ${MAX_COMMAND_BYTES} bytes.`);
}

function checkNesting(value: unknown, depth = 1): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_NESTING) {
    throw new NtagError('BAD_REQUEST', `The command is nested more than ${MAX_NESTING} levels deep.`);
  }
  for (const part of Object.values(value)) checkNesting(part, depth + 1);
}

/** A UID that can be in the list, in upper-case hex. ISO 14443-3 has 4, 7 or 10 bytes, and keeps 08… for random ones. */
export function fixedUid(text: string): string {
  const uid = normalHex(text, '"uid"');
  const refusal = (problem: string) => new NtagError('BAD_REQUEST', `"uid" ${problem}`, { field: 'uid' });
  if (![8, 14, 20].includes(uid.length)) throw refusal('must be 4, 7 or 10 bytes. Check for a lost digit.');
  if (uid.length === 8 && uid.startsWith('08'))
    throw refusal('is a random one, as phones make up at every tap. Use a card with a fixed UID.');
  return uid;
}
