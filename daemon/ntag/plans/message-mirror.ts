// What a new message means for the chip's mirror.
import { byteAt } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import type { MirrorMode } from '../../api/tag.js';
import { requireFeature } from '../chips.js';
import { decodeConfig } from '../config.js';
import { needsPassword } from '../guard.js';
import {
  lastMirrorStart,
  MIRROR_FILLER,
  MIRROR_OFF,
  mirrorAt,
  mirrorRange,
  mirrorsCounter,
} from '../mirror.js';
import type { PageWrite, TagView } from './plan.js';
import { requireConfig, settingWrites, withMirror } from './settings.js';

/** `room` holds the addresses from the placeholder on. A mirrored counter is switched on too. */
export function mirrorOnWrites(tag: TagView, mode: MirrorMode, room: number[]): PageWrite[] {
  const view = requireConfig(tag, 'A mirror');
  if (mirrorsCounter(mode)) requireFeature(view.chip, 'counter');
  const start = byteAt(room, 0);
  const lastByte = MIRROR_FILLER[mode].length - 1;
  if (start > lastMirrorStart(view.chip, mode)) {
    throw new NtagError('TOO_LARGE', 'The chip needs one spare byte after the mirror. Shorten the message.');
  }
  if (room[lastByte] !== start + lastByte) {
    throw new NtagError(
      'BAD_REQUEST',
      'The mirror would cross bytes that the tag reserves. Move the placeholder.',
    );
  }
  return settingWrites(view, withMirror(mirrorAt(mode, start)));
}

/** A mirror that cannot be switched off is left alone, unless it would show through the new content. */
export function mirrorOffWrites(tag: TagView, content: number[]): PageWrite[] {
  if (!tag.config) return [];
  const view = requireConfig(tag, 'A mirror');
  if (decodeConfig(view.chip, view.baseline).mirror.mode === 'off') return [];

  const { mirror, configLocked } = decodeConfig(view.chip, view.config);
  const overlaps = mirrorRange(view.chip, mirror).some((address) => content.includes(address));
  if (!overlaps && (configLocked || needsPassword(tag, view.chip.cfg0))) return [];
  if (configLocked) {
    throw new NtagError(
      'LOCKED',
      `The tag's settings are locked with a mirror at page ${mirror.page ?? 0}, which would garble this message. ` +
        'Write one that ends before it, or that has its placeholder in the same place.',
    );
  }
  return settingWrites(view, { mirror: MIRROR_OFF });
}
