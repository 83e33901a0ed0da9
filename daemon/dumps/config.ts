import { fromHex } from '../base/bytes.js';
import type { TagConfig } from '../api/tag.js';
import type { Chip } from '../ntag/chips.js';
import { decodeConfig } from '../ntag/config.js';
import type { Pages } from './saved.js';

/** Undefined if the chip's layout is not known, or its configuration was not read. */
export function configIn(chip: Chip | undefined, pages: Pages): TagConfig | undefined {
  const [cfg0, cfg1] = chip ? pages.slice(chip.cfg0) : [];
  return chip && cfg0 && cfg1 ? decodeConfig(chip, fromHex(cfg0 + cfg1)) : undefined;
}
