import { sameBytes } from '../../base/bytes.js';
import type { Mirror, Settings, TagConfig } from '../../api/tag.js';
import { PAGE_SIZE, requireChip, type Chip } from '../chips.js';
import { changeConfig, clearReservedBits, decodeConfig } from '../config.js';
import { configAfter, isConfigPage } from '../guard.js';
import { UnreadPages } from '../image.js';
import { checkMirror, mirrorsCounter } from '../mirror.js';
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

/** A mirrored counter would never change unless it is switched on too. */
export function withMirror(mirror: Mirror): Settings {
  return { mirror, ...(mirrorsCounter(mirror.mode) && { counter: true }) };
}

export function planConfigure(tag: TagView, settings: Settings): Plan {
  const view = requireConfig(tag, 'configure');
  const { mirror } = settings;
  if (mirror) checkMirror(view.chip, mirror);
  const changes = { ...settingsIn(settings), ...(mirror && withMirror(mirror)) };
  const addsCounter = changes.counter && !settings.counter && !decodeConfig(view.chip, view.baseline).counter;
  const warnings = addsCounter ? ['The counter is switched on too, since the mirror shows it.'] : [];
  return { writes: settingWrites(view, changes), warnings };
}

/** What is wrong or risky about the settings that a plan leaves, whichever op it comes from. */
export function settingWarnings({ chip, config }: TagView, { writes, replaces }: Plan): string[] {
  if (!chip || !config) return [];
  if (!replaces && !writes.some(({ page }) => isConfigPage(chip, page))) return [];
  const before = decodeConfig(chip, config);
  const after = decodeConfig(chip, configAfter(chip, config, writes));
  const showsCounter = mirrorsCounter(after.mirror.mode);
  return [
    showsCounter &&
      !after.counter &&
      'The mirror shows the counter, which is off. Configure counter: true to make it count.',
    showsCounter &&
      after.counterProtected &&
      'The mirror shows the counter only after the password, so a phone never sees it count. Configure counterProtected: false.',
    // NTAG213F/216F rev. 3.6, 8.8.
    after.sleep &&
      !before.sleep &&
      'With sleep on, the FD pin must not float, or the tag may hide from every reader. Pull it up to 3.3 V.',
    // 8.9.1: PWD and PACK can be written even under CFGLCK.
    after.configLocked &&
      !before.configLocked &&
      (after.protectFrom ?? Infinity) > chip.pwd &&
      'Locked settings leave the password open to anyone, and the tag can never be protected. ' +
        `On a tag that is not locked yet, protect with fromPage: ${chip.pwd} and lockConfig: true avoids that.`,
  ].filter((warning) => typeof warning === 'string');
}
