import { NtagError } from '../base/errors.js';
import type { Mirror, MirrorMode } from '../api/tag.js';
import { FIRST_USER_PAGE, PAGE_SIZE, requireFeature, type Chip } from './chips.js';
import { addressOf, pageOf, range } from './image.js';

export const MIRROR_LENGTH: Record<MirrorMode, number> = { off: 0, uid: 14, counter: 6, both: 21 };
export const MIRROR_OFF: Mirror = { mode: 'off', page: 0, byte: 0 };

export const mirrorsCounter = (mode: MirrorMode) => mode === 'counter' || mode === 'both';

export function mirrorAt(mode: MirrorMode, address: number): Mirror {
  return { mode, page: pageOf(address), byte: address % PAGE_SIZE };
}

/** The addresses at which the chip shows mirrored bytes: none if they would pass the end of user memory. */
export function mirrorRange(chip: Chip, { mode, page = 0, byte = 0 }: Mirror): number[] {
  const start = addressOf(page) + byte;
  const last = start + MIRROR_LENGTH[mode] - 1;
  return page >= FIRST_USER_PAGE && pageOf(last) <= chip.lastUserPage ? range(start, last) : [];
}

/** The last address at which a mirror can start. The datasheet's tables keep a byte spare after the counter. */
export function lastMirrorStart(chip: Chip, mode: MirrorMode): number {
  return addressOf(chip.lastUserPage + 1) - MIRROR_LENGTH[mode] - (mirrorsCounter(mode) ? 1 : 0);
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
