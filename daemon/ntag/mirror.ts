// The ASCII mirror: the chip shows its UID and counter in place of stored bytes (NTAG213F/216F rev. 3.6, 8.7).
import { NtagError } from '../base/errors.js';
import type { Mirror, MirrorMode } from '../api/tag.js';
import { FIRST_USER_PAGE, PAGE_SIZE, requireFeature, type Chip } from './chips.js';
import { addressOf, pageOf, range } from './image.js';

/** What is stored under a mirror, as in the datasheet's examples. */
export const MIRROR_FILLER: Record<MirrorMode, string> = {
  off: '',
  uid: '00000000000000',
  counter: '000000',
  both: '00000000000000x000000',
};
export const MIRROR_OFF: Mirror = { mode: 'off', page: 0, byte: 0 };

export const mirrorsCounter = (mode: MirrorMode) => mode === 'counter' || mode === 'both';

export function mirrorAt(mode: MirrorMode, address: number): Mirror {
  return { mode, page: pageOf(address), byte: address % PAGE_SIZE };
}

/** The addresses at which the chip shows mirrored bytes: none if they would pass the end of user memory. */
export function mirrorRange(
  chip: Pick<Chip, 'lastUserPage'>,
  { mode, page = 0, byte = 0 }: Mirror,
): number[] {
  const start = addressOf(page) + byte;
  const last = start + MIRROR_FILLER[mode].length - 1;
  return page >= FIRST_USER_PAGE && pageOf(last) <= chip.lastUserPage ? range(start, last) : [];
}

/** The last address at which a mirror can start. Every datasheet keeps a byte spare after the counter. */
export function lastMirrorStart(chip: Chip, mode: MirrorMode): number {
  // NTAG213/215/216 rev. 3.2, table 13, does so after the UID too. Those of the other chips do not.
  const isPlain21x = chip.features.includes('counter') && !chip.features.includes('fieldDetect');
  const spare = mirrorsCounter(mode) || isPlain21x ? 1 : 0;
  return addressOf(chip.lastUserPage + 1) - MIRROR_FILLER[mode].length - spare;
}

export function checkMirror(chip: Chip, { mode, page = 0, byte = 0 }: Mirror): void {
  if (mode === 'off') return;
  if (mirrorsCounter(mode)) requireFeature(chip, 'counter');
  const latest = lastMirrorStart(chip, mode);
  if (page >= FIRST_USER_PAGE && addressOf(page) + byte <= latest) return;
  throw new NtagError(
    'BAD_REQUEST',
    `On an ${chip.name} this mirror must start between page ${FIRST_USER_PAGE} and ` +
      `page ${pageOf(latest)}, byte ${latest % PAGE_SIZE}. Change mirror.page.`,
  );
}
