import { hasCode } from '../base/errors.js';
import type { Originality, TagInfo } from '../api/tag.js';
import { capacityOf } from '../ndef/tlv.js';
import { CC_PAGE, FIRST_USER_PAGE, PAGE_SIZE, type Chip } from './chips.js';
import { decodeConfig } from './config.js';
import { isMarkedReadOnly, locateStoredMessage } from './content.js';
import { range, type MemoryImage } from './image.js';
import { blockLockedPages, lockedPages } from './locks.js';
import { lastUserPageBySize } from './card-family.js';

export interface TagFacts {
  chip: Chip | undefined;
  version: string | null;
  image: MemoryImage;
  counter: number | null;
  originality: Originality;
}

/** The `data` of `info`. Whatever the image cannot tell is null. */
export function describeTag({ chip, version, image, counter, originality }: TagFacts): TagInfo {
  const lastUserPage = chip?.lastUserPage ?? lastUserPageBySize(image.size);
  const userPages = range(FIRST_USER_PAGE, lastUserPage);
  return {
    chip: chip?.name ?? null,
    version,
    capacity: orNull(() => capacityOf(locateStoredMessage(chip, image, lastUserPage).room.length)),
    userBytes: userPages.length * PAGE_SIZE,
    config: chip ? orNull(() => decodeConfig(chip, image.bytes(chip.cfg0, 2))) : null,
    lockedPages: orNull(() => lockedPages(chip, image)),
    blockLockedPages: orNull(() => blockLockedPages(chip, image)),
    readOnly: orNull(
      () =>
        isMarkedReadOnly(image.page(CC_PAGE)) ||
        userPages.every((page) => lockedPages(chip, image, [page]).length > 0),
    ),
    counter,
    originality,
  };
}

function orNull<Value>(find: () => Value): Value | null {
  try {
    return find();
  } catch (error) {
    if (hasCode(error, 'AUTH_REQUIRED', 'NOT_FORMATTED')) return null;
    throw error;
  }
}
