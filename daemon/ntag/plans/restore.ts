import type { DumpInput, Mirror, TagConfig } from '../../api/tag.js';
import { fromHex, normalHex } from '../../base/bytes.js';
import { hasCode, NtagError } from '../../base/errors.js';
import type { NdefTlv, TlvScan } from '../../ndef/tlv.js';
import { lastUserPageBySize } from '../card-family.js';
import {
  CC_PAGE,
  chipByName,
  chipByVersion,
  FIRST_USER_PAGE,
  PAGE_SIZE,
  STATIC_LOCK_PAGE,
  type Chip,
} from '../chips.js';
import { decodeConfig, mirroredAddresses } from '../config.js';
import { AREA_START, isFormatted, locateStoredMessage } from '../content.js';
import { needsPassword } from '../guard.js';
import { addressesOf, addressOf, MemoryImage, pageOf, pagesOf, range } from '../image.js';
import { hasStrayLockControl, LOCK_CONTROL_SIZE, namePages } from '../locks.js';
import { MIRROR_FILLER, MIRROR_OFF, mirrorAt, mirrorRange, mirrorsCounter } from '../mirror.js';
import { copiedLockWrites } from './locks.js';
import type { Plan, TagView } from './plan.js';
import { requireConfig, settingsIn, settingWrites, withMirror } from './settings.js';
import { planContent, type Layout } from './staging.js';

export type RestorePart = 'config' | 'locks';

/** A dump, ready to be copied. */
interface Source {
  chip: Chip | undefined;
  image: MemoryImage;
  lastUserPage: number;
  mirror: Mirror;
}

export function planRestore(tag: TagView, dump: DumpInput, include: RestorePart[]): Plan {
  const source = withoutStrayLockControl(tag, sourceOf(dump));
  const { chip, image, lastUserPage, mirror } = source;
  if (lastUserPage > tag.lastUserPage) throw tooLarge(tag, lastUserPage);
  const userPages = range(FIRST_USER_PAGE, lastUserPage);
  const unread = userPages.filter((page) => !image.has(page));
  if (unread.length === userPages.length) throw incomplete('any user memory');
  if (include.length > 0) checkSameLayout(tag, chip);

  const message = messageOf(source);
  const warnings =
    unread.length > 0 ? [`The dump lacks ${namePages(unread)}, so that much was not restored.`] : [];
  let changes: Partial<TagConfig> | undefined;
  if (include.includes('config')) changes = copiedSettings(tag, source);
  else if (mirror.mode !== 'off' && canTakeMirror(tag, mirror)) changes = withMirror(mirror);
  else {
    if (message) checkMirrorSuits(tag, source, [message.lengthAt, ...message.content]);
    if (mirror.mode !== 'off' && !hasMirrorOf(tag, source)) {
      warnings.push("The dump's mirror cannot be switched on in this tag, so zeros stand in its place.");
    }
  }

  const plan = planContent(tag, {
    layout: layoutOf(source),
    old: scanOf(tag),
    newLengthAt: message?.lengthAt,
    settings: changes ? settingWrites(requireConfig(tag, 'restore'), changes) : [],
  });
  const locks = chip && include.includes('locks') ? copiedLocks(tag, chip, image) : [];
  return { ...plan, writes: [...plan.writes, ...locks], warnings: [...warnings, ...(plan.warnings ?? [])] };
}

function sourceOf(dump: DumpInput): Source {
  const image = MemoryImage.fromHex(dump.pages);
  const chip = chipByName(dump.chip) ?? chipByVersion(normalHex(dump.version ?? ''));
  const hasConfig = chip && image.has(chip.cfg0) && image.has(chip.cfg1);
  const mirror =
    dump.mirror ?? (hasConfig ? decodeConfig(chip, image.bytes(chip.cfg0, 2)).mirror : MIRROR_OFF);
  const lastUserPage = chip?.lastUserPage ?? lastUserPageBySize(image.size);
  return {
    chip,
    image,
    lastUserPage,
    mirror: mirrorRange({ lastUserPage }, mirror).length > 0 ? mirror : MIRROR_OFF,
  };
}

function scanOf({ chip, image, lastUserPage }: Source | TagView): TlvScan | undefined {
  return isFormatted(image.page(CC_PAGE)) ? locateStoredMessage(chip, image, lastUserPage) : undefined;
}

/** A smaller chip's lock control TLV would put lock bits in this tag's user memory. The tag's own, or none, takes its place. */
function withoutStrayLockControl({ chip, lastUserPage }: TagView, source: Source): Source {
  const { image, mirror } = source;
  const isSmaller =
    source.lastUserPage < lastUserPage &&
    range(CC_PAGE, FIRST_USER_PAGE + 1).every((page) => image.has(page));
  if (!chip || !isSmaller || !isFormatted(image.page(CC_PAGE)) || !hasStrayLockControl(chip, image))
    return source;

  // The message moves up if it comes next, in one piece. Otherwise NULL TLVs keep every byte at its address.
  const own = fromHex(chip.lockControl);
  const message = messageOf(source);
  const [first, last] = [AREA_START + LOCK_CONTROL_SIZE, message?.content.at(-1) ?? message?.lengthAt ?? 0];
  const moves =
    message?.lengthAt === first + 1 &&
    message.content.every((each, index, all) => each === last - all.length + 1 + index);
  const shift = moves ? LOCK_CONTROL_SIZE - own.length : 0;
  const end = moves ? Math.min(last + 1, addressOf(source.lastUserPage + 1) - 1) : first - 1;
  const kept = fromDump('its whole message', () => range(first, end).map((address) => image.byte(address)));
  const bytes = image.bytes(FIRST_USER_PAGE, pageOf(end) - CC_PAGE).fill(0, 0, end + 1 - AREA_START);
  bytes.set(own);
  bytes.set(kept, LOCK_CONTROL_SIZE - shift);
  image.set(FIRST_USER_PAGE, bytes);
  const [start = Infinity] = mirrorRange(source, mirror);
  return start <= end && start >= first
    ? { ...source, mirror: mirrorAt(mirror.mode, start - shift) }
    : source;
}

function messageOf(source: Source): NdefTlv | undefined {
  return fromDump('its whole message', () => {
    const found = source.image.has(CC_PAGE) ? scanOf(source)?.ndef : undefined;
    source.image.require(pagesOf(found?.content ?? []));
    return found;
  });
}

/** The dump's user memory. Under its mirror it shows the original's UID and counter, which the copy must not store. */
function layoutOf(source: Source): Layout {
  const { image, lastUserPage, mirror } = source;
  const mirrored = mirrorRange(source, mirror);
  const byteOf = (address: number) =>
    mirrored.includes(address)
      ? MIRROR_FILLER[mirror.mode].charCodeAt(mirrored.indexOf(address))
      : image.byte(address);
  const pages = range(FIRST_USER_PAGE, lastUserPage).filter((page) => image.has(page));
  return new Map(pages.flatMap(addressesOf).map((address) => [address, byteOf(address)]));
}

/** The mirror belongs to the message, as in a `write`, so the copy gets it wherever its settings can change. */
function canTakeMirror(tag: TagView, { mode }: Mirror): boolean {
  const { chip, config } = tag;
  if (!chip || !config || (mirrorsCounter(mode) && !chip.features.includes('counter'))) return false;
  return !decodeConfig(chip, config).configLocked && !needsPassword(tag, chip.cfg0);
}

function hasMirrorOf({ chip, config }: TagView, source: Source): boolean {
  return mirroredAddresses(chip, config).join() === mirrorRange(source, source.mirror).join();
}

/** The tag's mirror stays on, so it must be the dump's own or clear of its message. */
function checkMirrorSuits({ chip, config }: TagView, source: Source, message: number[]): void {
  const expected = mirrorRange(source, source.mirror);
  if (
    !mirroredAddresses(chip, config).some(
      (address) => message.includes(address) && !expected.includes(address),
    )
  )
    return;
  if (chip && config && decodeConfig(chip, config).configLocked) {
    throw new NtagError(
      'LOCKED',
      "The tag's settings are locked with a mirror that would garble the dump's message. Use another tag.",
    );
  }
  throw new NtagError(
    'BAD_REQUEST',
    "The tag's mirror would garble the dump's message. Add config to include, or erase the tag first.",
  );
}

function checkSameLayout(tag: TagView, chip: Chip | undefined): void {
  const target = requireConfig(tag, 'Restoring config or locks').chip;
  if (chip?.pages === target.pages) return;
  throw new NtagError(
    'UNSUPPORTED',
    `The config and locks of ${chip ? `an ${chip.name}` : 'an unknown chip'} do not suit an ${target.name}. ` +
      'Leave out include.',
  );
}

function copiedSettings(tag: TagView, { chip, image }: Source): Partial<TagConfig> {
  const target = requireConfig(tag, 'restore').chip;
  // Decoded as the tag's chip, so that only settings that it has are copied.
  const config = decodeConfig(
    target,
    fromDump('the configuration pages', () => image.bytes(target.cfg0, 2)),
  );
  return settingsIn(chip === target ? config : { ...config, fieldDetect: undefined, sleep: undefined });
}

function copiedLocks(tag: TagView, chip: Chip, image: MemoryImage) {
  fromDump('the lock pages', () =>
    image.require([STATIC_LOCK_PAGE, CC_PAGE, chip.dynamicLock?.page ?? CC_PAGE]),
  );
  return copiedLockWrites(tag, chip, image);
}

/** A page that the dump lacks must not be mistaken for one that is still to be fetched from the tag. */
function fromDump<Value>(what: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw hasCode(error, 'AUTH_REQUIRED') ? incomplete(what) : error;
  }
}

function incomplete(what: string): NtagError {
  return new NtagError('BAD_REQUEST', `The dump does not hold ${what}. Dump the tag again, with its key.`);
}

function tooLarge(tag: TagView, lastPage: number): NtagError {
  const [bytes, capacity] = [lastPage, tag.lastUserPage].map(
    (page) => (page + 1 - FIRST_USER_PAGE) * PAGE_SIZE,
  );
  return new NtagError(
    'TOO_LARGE',
    `The dump has ${String(bytes)} bytes of user memory and this ${tag.chip?.name ?? 'tag'} has ${String(capacity)}. ` +
      "Use a tag of the dump's kind, or write its records instead.",
    { bytes, capacity },
  );
}
