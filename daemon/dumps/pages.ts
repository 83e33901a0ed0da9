// What a dump's pages say by themselves: the UID, the configuration, and where the secrets are.
import { fromHex } from '../base/bytes.js';
import type { TagConfig } from '../api/tag.js';
import { CHIPS, type Chip } from '../ntag/chips.js';
import { decodeConfig } from '../ntag/config.js';
import { orZeros, type DumpSource, type Pages } from './saved.js';

const CASCADE_TAG = 0x88;

export function uidInPages([first, second]: Pages): string | undefined {
  return first && second ? first.slice(0, 6) + second : undefined;
}

/** Whether these bytes start with a UID and its check bytes, BCC0 and BCC1 (NTAG213F/216F rev. 3.6, 8.5.1). */
export function startsWithUid(bytes: Uint8Array): boolean {
  const parity = (from: number, to: number) => bytes.subarray(from, to).reduce((sum, byte) => sum ^ byte, 0);
  return bytes.length > 8 && parity(0, 4) === CASCADE_TAG && parity(4, 9) === 0;
}

export function hasWrongCheckBytes(pages: Pages): boolean {
  const start = pages.slice(0, 3);
  return !start.includes(null) && !startsWithUid(fromHex(start.join('')));
}

/** Undefined if the chip's layout is not known, or its configuration was not read. */
export function configIn(chip: Chip | undefined, pages: Pages): TagConfig | undefined {
  const [cfg0, cfg1] = chip ? pages.slice(chip.cfg0) : [];
  return chip && cfg0 && cfg1 ? decodeConfig(chip, fromHex(cfg0 + cfg1)) : undefined;
}

/** By page count, for chips that are no NTAG21x. Clones and the Ultralight EV1 share an NTAG21x's layout. */
const SECRETS_BY_SIZE = new Map<number, number[]>([
  ...CHIPS.map((chip): [number, number[]] => [chip.pages, [chip.pwd, chip.pack]]),
  [46, [43, 44]], // NTAG 213 TT
  [48, [44, 45, 46, 47]], // Ultralight C: its 3DES key
  [236, [229, 230]], // NTAG I2C plus
]);

/** A tag never gives these away, but a program that knows them puts them in its dump. */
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
