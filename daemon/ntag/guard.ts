// Judges page writes before any is made: can the tag take them, and can they be undone?
import { byteAt, concatBytes } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { CC_PAGE, FIRST_USER_PAGE, PAGE_SIZE, STATIC_LOCK_PAGE, type Chip } from './chips.js';
import { configField, decodeConfig, mirroredAddresses } from './config.js';
import { isMarkedReadOnly } from './content.js';
import { pagesOf } from './image.js';
import { hasBit, lockBits, lockedPages, namePages, oneWayMask } from './locks.js';
import type { PageWrite, Plan, TagView } from './plans/plan.js';

export function needsPassword({ chip, config, credential, image }: TagView, page: number): boolean {
  if (!chip || credential) return false;
  // Hidden settings mean read protection, and then the pages that could be read are the open ones.
  if (!config) return !image.has(page);
  return page >= (decodeConfig(chip, config).protectFrom ?? Infinity);
}

export function setsNewBits(tag: TagView, { page, bytes }: PageWrite): boolean {
  const held = tag.image.page(page);
  const mask = oneWayMask(tag.chip, page) ?? [];
  return [...mask].some((bits, index) => (bits & byteAt(bytes, index) & ~byteAt(held, index)) !== 0);
}

/** Throws `LOCKED` or `AUTH_REQUIRED` if the tag would refuse any of these writes. */
export function checkWritable(tag: TagView, writes: PageWrite[]): void {
  const { chip, config } = tag;
  const pages = [...new Set(writes.map(({ page }) => page))].sort((a, b) => a - b);

  const locked = [...pages.filter((page) => page < STATIC_LOCK_PAGE), ...lockedPages(chip, tag.image, pages)];
  if (locked.length > 0) {
    const message = `This needs ${namePages(locked)}, locked for ever. Nothing was written; use another tag.`;
    throw new NtagError('LOCKED', message, { pages: locked });
  }
  if (
    chip &&
    config &&
    configField(config, 'configLocked') &&
    pages.some((page) => isConfigPage(chip, page))
  ) {
    throw new NtagError('LOCKED', "The tag's settings are locked for ever. Nothing was written.");
  }
  const frozen = writes.flatMap((write) => frozenPages(tag, write));
  if (frozen.length > 0) {
    const message = `The lock bits of ${namePages(frozen)} were frozen, so they can no longer be set.`;
    throw new NtagError('LOCKED', message, { pages: frozen });
  }
  if (pages.some((page) => needsPassword(tag, page))) {
    // A torn CFG0 leaves AUTH0 low, and the password as it was delivered. A guess is free only without a limit,
    // and protection from the first user page is what people set.
    const mayBeTorn =
      config !== undefined &&
      configField(config, 'attempts') === 0 &&
      configField(config, 'auth0') !== FIRST_USER_PAGE;
    const hint =
      ' If nobody gave it one, a change of its settings was cut off: unprotect it with the password FFFFFFFF.';
    throw new NtagError(
      'AUTH_REQUIRED',
      `The tag is protected against writing. Give its key or password.${mayBeTorn ? hint : ''}`,
    );
  }
}

function frozenPages(tag: TagView, { page, bytes }: PageWrite): number[] {
  return lockBits(tag.chip)
    .filter(({ lockPage, bit }) => lockPage === page && hasBit(bytes, bit))
    .filter(
      ({ bit, frozenBy }) => !hasBit(tag.image.page(page), bit) && hasBit(tag.image.page(page), frozenBy),
    )
    .flatMap(({ covers }) => covers);
}

export const isConfigPage = (chip: Chip, page: number) => page === chip.cfg0 || page === chip.cfg1;
export const isSecretPage = (chip: Chip | undefined, page: number) =>
  page === chip?.pwd || page === chip?.pack;

/** CFG0 and CFG1 after these writes. */
export function configAfter(chip: Chip, config: Uint8Array, writes: PageWrite[]): Uint8Array {
  const written = (page: number) => writes.findLast((write) => write.page === page)?.bytes;
  return concatBytes(
    written(chip.cfg0) ?? config.subarray(0, PAGE_SIZE),
    written(chip.cfg1) ?? config.subarray(PAGE_SIZE),
  );
}

/** What can be said of a write to this page before the chip is known. */
export function riskOfWriting(page: number): string | false {
  return (
    (page === STATIC_LOCK_PAGE || page === CC_PAGE) && 'writes the lock bits or the capability container'
  );
}

/** What cannot be undone about a plan, in words; nothing if all of it can. */
export function irreversibleParts(tag: TagView, plan: Plan): string[] {
  return [...new Set(plan.writes.flatMap((write) => risksOf(tag, write, plan.managesPassword ?? false)))];
}

function risksOf(tag: TagView, write: PageWrite, managesPassword: boolean): string[] {
  const { chip, baseline } = tag;
  const { page } = write;
  if (page >= FIRST_USER_PAGE && page <= tag.lastUserPage) return [];
  if (oneWayMask(chip, page)) {
    if (tag.image.has(page) && !setsNewBits(tag, write)) return [];
    return [page === CC_PAGE ? 'changes the capability container' : 'sets lock bits'];
  }
  if (!chip || !baseline || page < chip.cfg0 || page > chip.pack)
    return [`writes page ${page}, outside user memory`];
  if (isSecretPage(chip, page)) {
    if (!managesPassword) return ['changes the password outside protect'];
    return configField(baseline, 'configLocked')
      ? ['changes the password of a tag whose settings are locked']
      : [];
  }

  const after = configAfter(chip, baseline, [write]);
  const changes = (field: Parameters<typeof configField>[1]) =>
    configField(after, field) !== configField(baseline, field);
  return [
    changes('configLocked') && 'locks the settings',
    changes('attempts') && configField(after, 'attempts') > 0 && 'limits the password attempts',
    !managesPassword && (changes('auth0') || changes('prot')) && 'changes the protection outside protect',
    mirrorsOverLock(tag, baseline, after) && 'lets the mirror change content behind a lock',
  ].filter((risk) => risk !== false);
}

/** Lock bits do not cover the settings, so moving the mirror changes what even a read-only tag shows. */
function mirrorsOverLock({ chip, image }: TagView, before: Uint8Array, after: Uint8Array): boolean {
  const [from, to] = [mirroredAddresses(chip, before), mirroredAddresses(chip, after)];
  if (from.join() === to.join()) return false;
  return (
    isMarkedReadOnly(image.page(CC_PAGE)) || lockedPages(chip, image, pagesOf([...from, ...to])).length > 0
  );
}
