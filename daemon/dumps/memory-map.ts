// What each page and byte of a dump is for. No Buffer here: the Node-RED editor runs this in the browser.
import type { Dump } from '../api/tag.js';
import { chipByName, PAGE_SIZE } from '../ntag/chips.js';
import { addressOf, MemoryImage } from '../ntag/image.js';
import { lockBits, lockedPages } from '../ntag/locks.js';
import { mirrorRange } from '../ntag/mirror.js';
import type { Label, Paint } from './map/roles.js';
import { paintConfig, paintSystemPages } from './map/system-pages.js';
import { paintUserPages } from './map/user-pages.js';
import { configIn, secretPages } from './pages.js';

export { ROLE_NAMES, type Role } from './map/roles.js';

export interface MappedPage {
  page: number;
  /** Null if it was not read, or is a secret. */
  hex: string | null;
  locked: boolean;
  /** It needs the password. */
  protected: boolean;
  /** The whole page in one line. */
  text: string;
  bytes: Label[];
}

export function memoryMap(dump: Dump): MappedPage[] {
  const chip = chipByName(dump.chip);
  const image = MemoryImage.fromHex(dump.pages);
  const config = configIn(chip, dump.pages);

  const unknown: Label = { role: 'unknown', text: "this chip's layout is not known" };
  const labels = Array.from({ length: addressOf(image.size) }, () => unknown);
  const paint: Paint = (addresses, role, text) => {
    for (const address of addresses) labels[address] = { role, text };
  };
  paintUserPages(paint, chip, image);
  paintSystemPages(paint, chip, image);
  if (chip && config) paintConfig(paint, chip, config);
  const mirror = dump.mirror ?? config?.mirror;
  if (chip && mirror) {
    const shown = { off: '', uid: 'UID', counter: 'counter', both: 'UID and counter' }[mirror.mode];
    paint(mirrorRange(chip, mirror), 'mirror', `mirrored ${shown}`);
  }

  const knowable = lockBits(chip).flatMap(({ lockPage, covers }) => (image.has(lockPage) ? covers : []));
  const locked = lockedPages(chip, image, knowable);
  if (chip && config?.configLocked) locked.push(chip.cfg0, chip.cfg1);
  const secret = secretPages(chip, image.size);
  return dump.pages.map((hex, page) => {
    const bytes = labels.slice(addressOf(page), addressOf(page) + PAGE_SIZE);
    return {
      page,
      hex: secret.includes(page) ? null : hex,
      locked: locked.includes(page),
      protected: page >= (config?.protectFrom ?? Infinity),
      text: pageText(bytes) + (hex === null && !secret.includes(page) ? ' (not read)' : ''),
      bytes,
    };
  });
}

function pageText(bytes: Label[]): string {
  const texts = new Set(bytes.map(({ text }) => text));
  if (texts.size > 1) texts.delete('reserved');
  return [...texts].join('; ');
}
