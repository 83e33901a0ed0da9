// Where a tag keeps its secrets. A tag never gives them away, but a program that knows them puts them in its dump.
import { CHIPS, type Chip } from '../ntag/chips.js';
import { orZeros, type DumpSource, type Pages } from './saved.js';

/** By page count, for chips that are no NTAG21x. Clones and the Ultralight EV1 share an NTAG21x's layout. */
const SECRETS_BY_SIZE = new Map<number, number[]>([
  ...CHIPS.map((chip): [number, number[]] => [chip.pages, [chip.pwd, chip.pack]]),
  [46, [43, 44]], // NTAG 213 TT
  [48, [44, 45, 46, 47]], // Ultralight C: its 3DES key
  [236, [229, 230]], // NTAG I2C plus
]);

export function secretPages(chip: Chip | undefined, pageCount: number): number[] {
  return chip ? [chip.pwd, chip.pack] : (SECRETS_BY_SIZE.get(pageCount) ?? []);
}

/** The pages as other programs keep them: a secret is filled in if it is known, and zeros if it is not. */
export function pagesWithSecrets({ dump, secrets }: DumpSource, chip: Chip | undefined): Pages {
  const secret = secretPages(chip, dump.pages.length);
  const readToTheEnd = secret.length > 0 && dump.pages[Math.min(...secret) - 1] !== null;
  const unknown = (page: number) => (readToTheEnd && secret.includes(page) ? orZeros(null) : null);
  return dump.pages.map((hex, page) => secrets?.get(page) ?? hex ?? unknown(page));
}
