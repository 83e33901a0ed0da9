import { sameBytes } from '../../base/bytes.js';
import type { Settings, TagConfig } from '../../api/tag.js';
import { PAGE_SIZE, requireChip, type Chip } from '../chips.js';
import { changeConfig, clearReservedBits } from '../config.js';
import { UnreadPages } from '../image.js';
import { checkMirror } from '../mirror.js';
import type { PageWrite, Plan, TagView } from './plan.js';

export interface ConfigView {
  chip: Chip;
  config: Uint8Array;
  baseline: Uint8Array;
}

/** For what cannot be planned without seeing the configuration. */
export function requireConfig({ chip: found, config, baseline }: TagView, what: string): ConfigView {
  const chip = requireChip(found, what);
  if (!config || !baseline) throw new UnreadPages(chip.cfg0, chip.cfg1);
  return { chip, config, baseline };
}

/** The writes that turn one configuration into another. CFG0 goes last, since it holds AUTH0. */
export function configWrites(chip: Chip, from: Uint8Array, to: Uint8Array): PageWrite[] {
  const pageIn = (pages: Uint8Array, page: number) =>
    pages.slice((page - chip.cfg0) * PAGE_SIZE, (page - chip.cfg0 + 1) * PAGE_SIZE);
  return [chip.cfg1, chip.cfg0]
    .map((page) => ({ page, bytes: pageIn(clearReservedBits(chip, to), page), commits: true }))
    .filter(({ page, bytes }) => !sameBytes(bytes, pageIn(clearReservedBits(chip, from), page)));
}

export function settingWrites(
  { chip, config, baseline }: ConfigView,
  changes: Partial<TagConfig>,
): PageWrite[] {
  return configWrites(chip, config, changeConfig(chip, baseline, changes));
}

/** Picks out the fields of `configure`, so that nothing else in `source` can reach the configuration. */
export function settingsIn(source: Settings): Settings {
  const { counter, counterProtected, strongModulation, sleep, fieldDetect, mirror } = source;
  return { counter, counterProtected, strongModulation, sleep, fieldDetect, mirror };
}

export function planConfigure(tag: TagView, settings: Settings): Plan {
  const view = requireConfig(tag, 'configure');
  if (settings.mirror) checkMirror(view.chip, settings.mirror);
  return { writes: settingWrites(view, settingsIn(settings)) };
}
