// Labels for everything but user memory.
import { byteAt } from '../../base/bytes.js';
import type { TagConfig } from '../../api/tag.js';
import { CC_PAGE, STATIC_LOCK_PAGE, type Chip } from '../../ntag/chips.js';
import { CC_UNIT, isFormatted, isMarkedReadOnly } from '../../ntag/content.js';
import { addressOf, range, type MemoryImage } from '../../ntag/image.js';
import { hasBit, lockBits, namePages } from '../../ntag/locks.js';
import { secretPages } from '../pages.js';
import type { Paint } from './roles.js';

export const bytesOf = (page: number, from = 0, to = 3) =>
  range(addressOf(page) + from, addressOf(page) + to);

export function paintSystemPages(paint: Paint, chip: Chip | undefined, image: MemoryImage): void {
  paint(bytesOf(0, 0, 2), 'uid', 'UID bytes 0 to 2');
  paint(bytesOf(0, 3, 3), 'internal', 'check byte 0');
  paint(bytesOf(1), 'uid', 'UID bytes 3 to 6');
  paint(bytesOf(STATIC_LOCK_PAGE, 0, 0), 'internal', 'check byte 1');
  paint(bytesOf(STATIC_LOCK_PAGE, 1, 1), 'internal', 'internal');
  paint(bytesOf(STATIC_LOCK_PAGE, 2, 3), 'lock', `static locks${lockText(chip, image, STATIC_LOCK_PAGE)}`);
  paint(
    bytesOf(CC_PAGE),
    'cc',
    `capability container${image.has(CC_PAGE) ? ccText(image.page(CC_PAGE)) : ''}`,
  );
  if (chip?.dynamicLock) {
    const { page } = chip.dynamicLock;
    paint(bytesOf(page, 0, 2), 'lock', `dynamic locks${lockText(chip, image, page)}`);
    paint(bytesOf(page, 3, 3), 'internal', 'reserved');
  }
  if (!chip) {
    const secrets = secretPages(chip, image.size).flatMap((page) => bytesOf(page));
    paint(secrets, 'secret', 'a password or key, on chips of this size');
    return;
  }
  paint([...bytesOf(chip.cfg0), ...bytesOf(chip.cfg1)], 'config', 'configuration');
  paint(bytesOf(chip.pwd), 'secret', 'password (PWD)');
  paint(bytesOf(chip.pack, 0, 1), 'secret', 'password acknowledge (PACK)');
  paint(bytesOf(chip.pack, 2, 3), 'internal', 'reserved');
}

export function paintConfig(paint: Paint, chip: Chip, config: TagConfig): void {
  const { mirror, protectFrom, attempts } = config;
  const modes = [
    `mirror ${mirror.mode === 'both' ? 'of UID and counter' : mirror.mode}`,
    ...switchText('strong modulation', config.strongModulation),
    ...switchText('sleep', config.sleep),
    ...(config.fieldDetect ? [`field detect ${config.fieldDetect}`] : []),
  ];
  const access = [
    `the password guards ${config.access === 'write' ? 'writing' : 'reading and writing'}`,
    ...(attempts > 0 ? [`at most ${attempts} wrong attempts`] : []),
    ...switchText('counter', config.counter),
    ...(config.counterProtected ? ['counter protected'] : []),
    ...(config.configLocked ? ['configuration locked'] : []),
  ];
  const start =
    mirror.mode === 'off' ? 'no mirror page' : `mirror at page ${mirror.page}, byte ${mirror.byte}`;
  const auth0 = protectFrom === null ? 'no password' : `password from page ${protectFrom}`;
  paint(bytesOf(chip.cfg0, 0, 0), 'config', `CFG0: ${modes.join(', ')}`);
  paint(bytesOf(chip.cfg0, 1, 1), 'config', 'reserved');
  paint(bytesOf(chip.cfg0, 2, 2), 'config', start);
  paint(bytesOf(chip.cfg0, 3, 3), 'config', `AUTH0: ${auth0}`);
  // With no password in force, what it would guard is of no interest.
  paint(
    bytesOf(chip.cfg1, 0, 0),
    'config',
    `CFG1: ${access.slice(protectFrom === null ? 1 : 0).join(', ') || 'no limits'}`,
  );
  paint(bytesOf(chip.cfg1, 1, 3), 'config', 'reserved');
}

function switchText(name: string, on: boolean | undefined): string[] {
  return on === undefined ? [] : [`${name} ${on ? 'on' : 'off'}`];
}

function lockText(chip: Chip | undefined, image: MemoryImage, page: number): string {
  if (!image.has(page)) return '';
  const bytes = image.page(page);
  const bits = lockBits(chip).filter(({ lockPage }) => lockPage === page);
  const locked = bits.filter(({ bit }) => hasBit(bytes, bit)).flatMap(({ covers }) => covers);
  const frozen = bits.filter(({ frozenBy }) => hasBit(bytes, frozenBy)).flatMap(({ covers }) => covers);
  const frozenText = frozen.length > 0 ? `, frozen for ${namePages(frozen)}` : '';
  return `: ${locked.length > 0 ? namePages(locked) : 'none'}${frozenText}`;
}

function ccText(cc: Uint8Array): string {
  if (!isFormatted(cc)) return ': not set up for NDEF';
  const version = `${byteAt(cc, 1) >> 4}.${byteAt(cc, 1) & 0x0f}`;
  const access = isMarkedReadOnly(cc)
    ? 'read-only'
    : cc[3] === 0
      ? 'writable'
      : 'access that phones may refuse';
  return `: NDEF ${version}, ${byteAt(cc, 2) * CC_UNIT} bytes, ${access}`;
}
