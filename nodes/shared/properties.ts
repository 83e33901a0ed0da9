// Reading what dialogs store. The editor runs this too, so that it refuses exactly what the runtime would.
import { normalHex } from '../../daemon/base/bytes.js';
import { NtagError } from '../../daemon/base/errors.js';

export function withDefaults<Settings extends object>(defaults: Settings, given: object): Settings {
  const present = Object.entries(given).filter(([, value]) => value !== undefined && value !== null);
  return { ...defaults, ...Object.fromEntries(present) };
}

/** Credentials of this type are never sent back to the editor. */
export function asPasswords(names: readonly string[]): Record<string, { type: 'password' }> {
  return Object.fromEntries(names.map((name) => [name, { type: 'password' }]));
}

export function isBlank(value: unknown): value is undefined | null | '' {
  return value === undefined || value === null || value === '';
}

/** `${NAME}` or `$(NAME)`, which Node-RED replaces by a variable before a node starts, if that is set. */
export function isVariable(value: unknown): value is string {
  return typeof value === 'string' && /^\$(\{\S+\}|\(\S+\))$/.test(value);
}

/** Undefined when blank. */
export function wholeNumber(value: unknown, what: string, max: number): number | undefined {
  if (isBlank(value)) return undefined;
  const number = typeof value === 'string' && value.trim() ? Number(value) : value;
  if (typeof number === 'number' && Number.isInteger(number) && number >= 0 && number <= max) return number;
  throw new NtagError('BAD_REQUEST', `${what} must be a whole number from 0 to ${max}.`);
}

export function parseUid(value: unknown): string {
  if (isVariable(value)) throw new NtagError('BAD_REQUEST', `The variable ${value} is empty or not set.`);
  const uid = typeof value === 'string' ? normalHex(value, 'The UID') : '';
  if (uid.length >= 8 && uid.length <= 20) return uid;
  throw new NtagError('BAD_REQUEST', 'A UID is text of 4 to 10 hex bytes, such as 04E141124C2880.');
}

/** From an array, or from text with commas, semicolons or lines between them. */
export function parseUids(value: unknown): string[] {
  const items: unknown[] = typeof value === 'string' ? value.split(/[,;\r\n]/) : [value ?? []].flat();
  return items.filter((item) => typeof item !== 'string' || item.trim()).map(parseUid);
}

/** Looks a choice up, so that one from a mistyped flow never falls through to another action. */
export function choose<Value>(choices: Record<string, Value>, choice: string, what: string): Value {
  if (Object.hasOwn(choices, choice)) return choices[choice] as Value;
  throw new NtagError('BAD_REQUEST', `"${what}" must be one of: ${Object.keys(choices).join(', ')}.`);
}
