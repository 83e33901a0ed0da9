import { NtagError } from '../../daemon/base/errors.js';
import { wholeNumber } from '../shared/properties.js';
import { CHANGE_DEFAULTS, OPERATION_DEFAULTS } from '../shared/settings.js';

/** A blank setting is left as the tag has it. */
export const DEFAULTS = {
  ...OPERATION_DEFAULTS,
  ...CHANGE_DEFAULTS,
  action: 'configure',
  source: 'dialog',
  settings: 'payload',
  settingsType: 'msg',
  counter: '',
  counterProtected: '',
  strongModulation: '',
  sleep: '',
  fieldDetect: '',
  mirrorMode: '',
  mirrorPage: '',
  mirrorByte: '',
  lock: 'readOnly',
  pages: '',
  pagesType: 'str',
};
export type ConfigSettings = typeof DEFAULTS;

/** From "4-7, 9", or from an array. */
export function parsePages(value: unknown): number[] {
  const items: unknown[] = typeof value === 'string' ? value.split(',') : [value].flat();
  const pages = items.flatMap((item) => {
    const ends: unknown[] = typeof item === 'string' ? item.split('-') : [item];
    const [first, last] = [ends[0], ends.at(-1)].map((end) => wholeNumber(end, 'A page', 255));
    if (first === undefined || last === undefined || last < first || ends.length > 2) throw notPages();
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
  if (pages.length === 0) throw notPages();
  return [...new Set(pages)];
}

function notPages(): NtagError {
  return new NtagError('BAD_REQUEST', 'Give the pages to lock as numbers and ranges, such as 4-7, 9.');
}
