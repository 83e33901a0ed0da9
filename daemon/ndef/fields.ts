// Checking a record's fields. An error names the field and never quotes it, since it may be a password.
import { fromHex, toHex } from '../base/bytes.js';
import { hasCode, NtagError } from '../base/errors.js';
import { strictText } from '../base/text.js';

/** `problem` carries on from the field's name: "is empty. Give …". */
export function badField(field: string, problem: string): NtagError {
  return new NtagError('BAD_REQUEST', `${field} ${problem}`, { field });
}

/** Puts `path` before the field in any error from `work`, so that it reads `records[1].ssid is …`. */
export function within<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!hasCode(error, 'BAD_REQUEST')) throw error;
    const field = `${path}.${String(error.details.field)}`;
    throw new NtagError(error.code, `${path}.${error.message}`, { field });
  }
}

/** The result of `work`, or undefined if it finds the record or its nested message at fault. */
export function unlessFaulty<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, 'BAD_REQUEST', 'BAD_NDEF')) return undefined;
    throw error;
  }
}

/** TextEncoder would silently put U+FFFD in the place of a lone surrogate. */
export function wellFormed(field: string, text: string): string {
  if (/\p{Surrogate}/u.test(text)) {
    throw badField(
      field,
      'holds half of a character (a lone surrogate). Was it cut in the middle of an emoji?',
    );
  }
  return text;
}

export function oneLine(field: string, text: string): string {
  if (/\p{Control}/u.test(text)) throw badField(field, 'holds a line break or control character. Remove it.');
  return text;
}

export function utf8Field(field: string, text: string, maxBytes = Infinity): Uint8Array {
  const bytes = new TextEncoder().encode(wellFormed(field, text));
  if (bytes.length > maxBytes) {
    throw badField(field, `is ${bytes.length} bytes long and may be at most ${maxBytes}. Shorten it.`);
  }
  return bytes;
}

export function hexField(field: string, hex = '', size?: number): Uint8Array {
  const bytes = unlessFaulty(() => fromHex(hex));
  if (!bytes) throw badField(field, 'is not hex. Give two digits a byte, such as 04E141 or 04:e1:41.');
  if (size !== undefined && bytes.length !== size) throw badField(field, `must be ${size} bytes of hex.`);
  return bytes;
}

/** Some writers pad a field with NULs, or end it with one, as C does. */
export function paddedText(bytes: Uint8Array = new Uint8Array()): string | undefined {
  return strictText(bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1));
}

interface Ids {
  id?: string;
  idHex?: string;
}

export function idBytes({ id, idHex }: Ids): Uint8Array {
  if (idHex === undefined) return utf8Field('id', id ?? '', 0xff);
  if (id !== undefined) throw badField('idHex', 'stands in for id. Give only one of them.');
  return hexField('idHex', idHex);
}

export function idFields(bytes: Uint8Array | undefined): Ids {
  if (!bytes?.length) return {};
  const id = strictText(bytes);
  return id === undefined ? { idHex: toHex(bytes) } : { id };
}

/** Such as 02:11:22:33:44:55. */
export function addressText(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => toHex([byte])).join(':');
}

/** The key under which a table holds a code. */
export function nameOf<Name extends string>(codes: Record<Name, number>, code?: number): Name | undefined {
  return (Object.keys(codes) as Name[]).find((name) => codes[name] === code);
}
