// What can be saved of a payload: the id of a broken command, and an event or result too long for the broker.
import { randomUUID } from 'node:crypto';
import { MAX_COMMAND_BYTES } from '../api/limits.js';
import { fieldsOf } from '../base/json.js';
import type { ErrorInfo } from '../base/errors.js';
import type { Result } from '../api/results.js';
import type { DeviceEvent } from '../store/event-files.js';

const MAX_ID_LENGTH = 256;
/** One `"name": value` whose value is no object or list, with the `{` or `,` before it. */
const PLAIN_FIELD = /\s*[{,]\s*"\w+"\s*:\s*(?:"(?:[^"\\]|\\.)*"|[\w.+-]+)/gy;

/** The id and op to answer a refused command with, so that its sender need not wait for a time-out. */
export function idAndOpOf(payload: Buffer): { id: string; op: string | null } {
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

function tooLarge(whole: object): ErrorInfo {
  const bytes = Buffer.byteLength(JSON.stringify(whole));
  const message = `The broker does not take this message of ${bytes} bytes. Raise its limit (Mosquitto: max_packet_size).`;
  return { code: 'TOO_LARGE', message };
}

/** Leaves out the tag's content, and the value that is stored with its name. */
export function shortEvent(event: DeviceEvent): string {
  return JSON.stringify({
    ...event,
    ...('tag' in event && event.tag && { tag: { ...event.tag, value: undefined } }),
    ...(event.event === 'arrived' && { ndef: null, ndefError: tooLarge(event) }),
  });
}

/** `ran` tells a command that succeeded, and whose data is lost, from one that failed. */
export function shortResult(result: Result): string {
  const { data, error = { ...tooLarge(result), ran: true }, ...rest } = result;
  return JSON.stringify({ ...rest, ok: false, error });
}
