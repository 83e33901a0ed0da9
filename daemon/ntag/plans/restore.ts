import { normalHex } from '../../base/bytes.js';
import { hasCode, NtagError } from '../../base/errors.js';
import type { DumpInput, TagConfig } from '../../api/tag.js';
import { CC_PAGE, chipByName, chipByVersion, FIRST_USER_PAGE, PAGE_SIZE, type Chip } from '../chips.js';
import { decodeConfig } from '../config.js';
import { isFormatted, locateStoredMessage } from '../content.js';
import { MemoryImage, pageOf, range } from '../image.js';
import { mirrorRange } from '../mirror.js';
import { lastUserPageBySize } from '../card-family.js';
import { copiedLockWrites } from './locks.js';
import type { PageWrite, Plan, TagView } from './plan.js';
import { requireConfig, settingsIn, settingWrites } from './settings.js';
import { stageWrites } from './staging.js';

export type RestorePart = 'config' | 'locks';

export function planRestore(tag: TagView, dump: DumpInput, include: RestorePart[]): Plan {
  const source = MemoryImage.fromHex(dump.pages);
  const chip = chipByName(dump.chip) ?? chipByVersion(normalHex(dump.version ?? ''));
  const lastPage = chip?.lastUserPage ?? lastUserPageBySize(source.size);
  if (lastPage > tag.lastUserPage) throw tooLarge(tag, lastPage);

  const pages = range(FIRST_USER_PAGE, lastPage).filter((page) => source.has(page));
  if (pages.length === 0) throw incomplete('any user memory');
  const extras = include.length > 0 ? extraWrites(tag, chip, source, include) : { settings: [], locks: [] };
  const message = fromDump('its whole message', () => {
    const found = source.has(CC_PAGE) ? findMessage(chip, source, lastPage) : undefined;
    source.require(found?.content.map(pageOf) ?? []);
    return found;
  });
  if (message && !include.includes('config'))
    checkMirrorSuits(tag, dump, [message.lengthAt, ...message.content]);
  const content = stageWrites(tag, {
    pages: new Map(pages.map((page) => [page, source.page(page)])),
    oldLengthAt: findMessage(tag.chip, tag.image, tag.lastUserPage)?.lengthAt,
    newLengthAt: message?.lengthAt,
    settings: extras.settings,
  });
  return { writes: [...content, ...extras.locks] };
}

/** The tag's mirror stays on, so it must be the dump's own or clear of its message. */
function checkMirrorSuits({ chip, config }: TagView, dump: DumpInput, message: number[]): void {
  if (!chip || !config) return;
  const expected = dump.mirror ? mirrorRange(chip, dump.mirror) : [];
  const actual = mirrorRange(chip, decodeConfig(chip, config).mirror);
  if (!actual.some((address) => message.includes(address) && !expected.includes(address))) return;
  throw new NtagError(
    'BAD_REQUEST',
    "The tag's mirror would garble the dump's message. Add config to include, or erase the tag first.",
  );
}

function findMessage(chip: Chip | undefined, image: MemoryImage, lastUserPage: number) {
  return isFormatted(image.page(CC_PAGE)) ? locateStoredMessage(chip, image, lastUserPage).ndef : undefined;
}

function extraWrites(
  tag: TagView,
  chip: Chip | undefined,
  source: MemoryImage,
  include: RestorePart[],
): { settings: PageWrite[]; locks: PageWrite[] } {
  const view = requireConfig(tag, 'Restoring config or locks');
  if (chip?.pages !== view.chip.pages) {
    throw new NtagError(
      'UNSUPPORTED',
      `The config and locks of ${chip ? `an ${chip.name}` : 'an unknown chip'} do not suit an ${view.chip.name}. ` +
        'Leave out include.',
    );
  }
  let changes: Partial<TagConfig> = {};
  if (include.includes('config')) {
    // Decoded as the tag's chip, so that only settings that it has are copied.
    const config = decodeConfig(
      view.chip,
      fromDump('the configuration pages', () => source.bytes(chip.cfg0, 2)),
    );
    const settings = chip === view.chip ? config : { ...config, fieldDetect: undefined, sleep: undefined };
    changes = settingsIn(settings);
  }
  if (include.includes('locks')) {
    fromDump('the lock pages', () => source.require([2, CC_PAGE, chip.dynamicLock?.page ?? CC_PAGE]));
  }
  return {
    settings: settingWrites(view, changes),
    locks: include.includes('locks') ? copiedLockWrites(tag, chip, source) : [],
  };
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
