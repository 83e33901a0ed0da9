import { messageOf } from '../../../daemon/base/errors.js';
import { UNCHANGED } from '../offer.js';
import { isVariable } from '../properties.js';
import { isVarying } from './dialog.js';
import { RED } from './red.js';

/** Throws the reason why a value will not do. */
export type Rule<Settings> = (value: string, settings: Settings) => unknown;

/** The editor cannot see a stored password, nor an environment variable that Node-RED fills in. */
export function isHidden(value: unknown): boolean {
  return value === UNCHANGED || isVariable(value);
}

/** True, or the reason why a property or credential will not do. */
export function validate<Settings extends object>(
  name: string,
  given: unknown,
  settings: Settings,
  rule: Rule<Settings> | undefined,
  options: object,
): true | string {
  const all = settings as Record<string, unknown>;
  const value = given ?? all[name] ?? '';
  const type = String(all[`${name}Type`]);
  if (isVarying(type)) return RED.utils.validateTypedProperty(value, type, options);
  try {
    if (!isHidden(value)) rule?.(typeof value === 'string' ? value : JSON.stringify(value), settings);
    return true;
  } catch (error) {
    return messageOf(error);
  }
}
