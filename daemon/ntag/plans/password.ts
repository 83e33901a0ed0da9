import { concatBytes, sameBytes } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import type { Access, TagConfig } from '../../api/tag.js';
import { FIRST_USER_PAGE, type Chip } from '../chips.js';
import { changeConfig, decodeConfig } from '../config.js';
import { FACTORY_CREDENTIAL, isMetBy, type Credential } from '../keys.js';
import type { PageWrite, Plan, TagView } from './plan.js';
import { configWrites, requireConfig, type ConfigView } from './settings.js';

export interface Protection {
  /** Missing when only the settings change. */
  credential?: Credential;
  access?: Access;
  fromPage?: number;
  attempts?: number;
  lockConfig?: boolean;
}

/**
 * Lift AUTH0; write PWD and PACK; prove them; write ACCESS; set AUTH0; set CFGLCK. So the password is never in
 * force while a torn write could garble it.
 */
export function planProtect(tag: TagView, protection: Protection): Plan {
  const { credential, access, attempts, lockConfig } = protection;
  const view = requireConfig(tag, 'protect');
  const { chip } = view;
  const before = decodeConfig(chip, view.baseline);
  const wasProtected = before.protectFrom !== null;
  const { protectFrom, warnings } = firstProtectedPage(chip, before, protection);
  if (!credential && !wasProtected) {
    throw new NtagError('BAD_REQUEST', 'The tag has no password yet. Give newKey or newPassword.');
  }
  if (!credential && !tag.credential) {
    throw new NtagError(
      'AUTH_REQUIRED',
      'The password could not be checked. Give newKey or newPassword too.',
    );
  }

  const settings = changeConfig(chip, view.baseline, {
    protectFrom,
    access: access ?? (wasProtected ? before.access : 'write'),
    attempts: attempts ?? (wasProtected ? before.attempts : 0),
  });
  const wanted = lockConfig ? changeConfig(chip, settings, { configLocked: true }) : settings;
  // CFGLCK goes last, and is not taken back if an interrupted run has set it.
  const stepsFrom = (held: Uint8Array) =>
    sameBytes(held, wanted)
      ? []
      : [...configWrites(chip, held, settings), ...configWrites(chip, settings, wanted)];
  if (!credential || isMetBy(credential, tag.credential)) {
    return { writes: stepsFrom(view.config), managesPassword: true, warnings };
  }

  const lifted = liftedConfig(view);
  const secrets = secretWrites(chip, credential);
  const writes = [
    ...configWrites(chip, view.config, lifted),
    ...secrets.map((write) => (write === secrets.at(-1) ? { ...write, proves: credential } : write)),
    ...stepsFrom(lifted),
  ];
  return { writes, managesPassword: true, warnings };
}

/**
 * AUTH0. The datasheet advises the PWD page (NTAG213F/216F rev. 3.6, 8.9.1), but AUTH0 itself lies before that
 * page, so anyone could switch the protection off again unless the settings are locked.
 */
function firstProtectedPage(chip: Chip, before: TagConfig, { fromPage, access, lockConfig }: Protection) {
  const highest = (lockConfig ?? false) || before.configLocked ? chip.pwd : chip.cfg0;
  const advice = `Give at most ${chip.cfg0}; or ${chip.pwd}, the password's own page, with lockConfig: true.`;
  if (fromPage !== undefined && fromPage > highest) {
    throw new NtagError(
      'BAD_REQUEST',
      `With this fromPage, anyone could switch off the protection of an ${chip.name}, or change its password. ${advice}`,
    );
  }
  const page = fromPage ?? before.protectFrom ?? FIRST_USER_PAGE;
  if (fromPage === undefined && access === 'readWrite' && page > chip.lastUserPage) {
    const moved = `The protection began at page ${page}, which hides no content, so it now begins at page ${FIRST_USER_PAGE}.`;
    return { protectFrom: FIRST_USER_PAGE, warnings: [moved] };
  }
  const open = `The protection begins at page ${page}, so anyone can switch it off. Name a fromPage. ${advice}`;
  return { protectFrom: page, warnings: page > highest ? [open] : [] };
}

export function planUnprotect(tag: TagView): Plan {
  const view = requireConfig(tag, 'unprotect');
  const { chip } = view;
  const lifted = liftedConfig(view);
  const factory = changeConfig(chip, view.baseline, {
    protectFrom: null,
    access: 'write',
    attempts: 0,
    ...(chip.features.includes('counter') && { counterProtected: false }),
  });
  const writes = [
    ...configWrites(chip, view.config, lifted),
    ...configWrites(chip, lifted, factory),
    ...secretWrites(chip, FACTORY_CREDENTIAL),
  ];
  return { writes, managesPassword: true };
}

/** The stored configuration with the protection off, unless that is locked out of reach. */
function liftedConfig({ chip, config }: ConfigView): Uint8Array {
  const { configLocked, protectFrom } = decodeConfig(chip, config);
  return configLocked || protectFrom === null ? config : changeConfig(chip, config, { protectFrom: null });
}

/** A PACK that is not named stays as it is. */
function secretWrites(chip: Chip, { password, pack }: Credential): PageWrite[] {
  const packWrite = pack ? [{ page: chip.pack, bytes: concatBytes(pack, [0, 0]) }] : [];
  return [{ page: chip.pwd, bytes: password, commits: true }, ...packWrite];
}

export type Opening = 'none' | 'old' | 'new';

/** What may open a tag whose plan stopped after `done` writes, the next of which may be torn. */
export function mayOpenWith(
  { chip, config }: ConfigView,
  writes: PageWrite[],
  { done, torn, changedPassword }: { done: number; torn: boolean; changedPassword: boolean },
): Opening[] {
  const finished = writes.slice(0, done);
  const doubtful = torn ? writes[done]?.page : undefined;
  const cfg0 = finished.findLast(({ page }) => page === chip.cfg0)?.bytes;
  const isOpen =
    decodeConfig(chip, cfg0 ? concatBytes(cfg0, config.subarray(cfg0.length)) : config).protectFrom === null;
  const password = changedPassword ? 'new' : 'old';

  if (doubtful === chip.cfg0) return ['none', password];
  if (isOpen) return ['none'];
  return doubtful === chip.pwd ? ['old', 'new'] : [password];
}
