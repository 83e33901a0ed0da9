import { randomUUID } from 'node:crypto';
import { fieldsOf } from '../base/json.js';
import { MAX_COMMAND_BYTES } from '../api/limits.js';

const MAX_ID_LENGTH = 256;
/** One `"name": value` whose value is no object or list, with the `{` or `,` before it. */
const PLAIN_FIELD = /\s*[{,]\s*"\w+"\s*:\s*(?:"(?:[^"\\]|\\.)*"|[\w.+-]+)/gy;

/** The id and op to answer a refused command with, so that its sender need not wait for a time-out. */
export function identify(payload: Buffer): { id: string; op: string | null } {
  const text = payload.toString('utf8', 0, 4 * MAX_COMMAND_BYTES).replace(/^\uFEFF/, '');
  const { id, op } = { ...leadingFields(text), ...fieldsOf(text) };
  const given = typeof id === 'number' ? String(id) : id;
  return {
    id: typeof given === 'string' && given !== '' && given.length <= MAX_ID_LENGTH ? given : randomUUID(),
    op: typeof op === 'string' && /^[\w-]{1,32}$/.test(op) ? op : null,
  };
}

/** The start of a broken or oversized command may still be sound. */
function leadingFields(text: string): Record<string, unknown> {
  const fields = text.slice(0, 2048).match(PLAIN_FIELD) ?? [];
  return Object.fromEntries(
    fields.flatMap((field) => Object.entries(fieldsOf(`{${field.trim().slice(1)}}`))),
  );
}
