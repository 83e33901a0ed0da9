import { hexPattern } from '../../../daemon/base/bytes.js';
import { PASSWORD_FORMS, PASSWORD_PATTERN } from '../../../daemon/api/keys.js';
import { MAX_TIMEOUT_MS } from '../../../daemon/api/limits.js';
import { NAME_PATTERN } from '../../../daemon/api/topics.js';
import { parseUid, wholeNumber } from '../properties.js';
import { parseSelector } from '../selector.js';
import type { OperationSettings } from '../settings.js';
import type { Rule } from './validate.js';

export function insist(condition: unknown, otherwise: string): void {
  if (!condition) throw new Error(otherwise);
}

/** Blank passes. */
export function matching(pattern: string, otherwise: string): (value: string) => void {
  return (value) => insist(value === '' || new RegExp(pattern).test(value), otherwise);
}

export function numberUpTo(max: number, what: string): (value: string) => unknown {
  return (value) => wholeNumber(value, what, max);
}

export const isName = matching(NAME_PATTERN, 'A name has only letters, digits, "_", "." and "-".');
export const isPack = matching(hexPattern(2, 2), 'A PACK is 4 hex digits, such as AB12.');

export function isPassword(value: string): void {
  insist(new RegExp(PASSWORD_PATTERN).test(value), `A tag password is ${PASSWORD_FORMS}.`);
}

export function isSelector(value: string): void {
  insist(
    !/^(\/|COM\d+$|[a-z]+:)/i.test(value.trim()),
    'That is a port, which is chosen in the bridge. Leave this blank, or give the name that the daemon has for it.',
  );
  const { bridge = '', name = '' } = parseSelector(value);
  [bridge, name].forEach((part) => isName(part));
}

export function isKeyName(value: string, type: string): void {
  if (type !== 'key') return;
  insist(value, "Give the key's name.");
  isName(value);
}

export const OPERATION_RULES: Record<string, Rule<OperationSettings>> = {
  reader: isSelector,
  uid: (value) => value && parseUid(value),
  timeout: numberUpTo(MAX_TIMEOUT_MS, 'The time to wait'),
  auth: (value, { authType }) => isKeyName(value, authType),
  password: (value, { authType }) => authType === 'cred' && isPassword(value),
  pack: (value, { authType }) => authType === 'cred' && isPack(value),
};
