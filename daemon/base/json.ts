import { messageOf, NtagError } from './errors.js';

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** `JSON.parse` quotes its input when it fails, and the input may hold a password. This does not. */
export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = / at position (\d+)(?: \(line \d+ column \d+\))?$/.exec(messageOf(error))?.[1];
    const where = position === undefined ? '' : ` (at character ${Number(position) + 1})`;
    throw new NtagError(
      'BAD_REQUEST',
      `${what} is not valid JSON${where}. Names and text need double quotes, and every bracket must close.`,
    );
  }
}

/** The fields of a JSON object, or none if the text is anything else. */
export function fieldsOf(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}
