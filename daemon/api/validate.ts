// Checks what comes in. Each function gives the value back, typed, or throws BAD_REQUEST naming the field.
import type { FieldCommand, ReaderCommand } from './commands.js';
import { NtagError } from '../base/errors.js';
import { check, type Validator } from './validation-errors.js';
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
  return check(validators[kind], value, 'The command');
}

export function validateCommand<Kind extends keyof Commands>(kind: Kind, value: unknown): Commands[Kind] {
  checkNesting(value);
  const command = check(validators[kind], value, 'The command');
  checkSize(encoder.encode(JSON.stringify(command)));
  return command;
}

export function validateDump(value: unknown): DumpInput {
  return check(isDump, value, 'The dump');
}

export function validateRecords(value: unknown): NdefRecord[] {
  if (!Array.isArray(value))
    throw new NtagError('BAD_REQUEST', '"records" must be a list.', { field: 'records' });
  return value.map((record, index) => check(isNdefRecord, record, 'The record', `records[${index}]`));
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
