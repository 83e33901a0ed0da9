import { CHIPS } from '../../../daemon/ntag/chips.js';
import { factoryCapacity } from '../../../daemon/ntag/content.js';
import { chipCapacity } from '../../../daemon/provision/fit.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { complain, say } from '../../shared/editor/widgets.js';
import { WIFI_PASSWORD, type WriteSettings } from '../settings.js';
import { type Measure, measure } from './measure.js';

interface Bar {
  label: string;
  capacity: number;
  /** By what is to be mirrored, why these chips cannot do it. */
  lacks: Partial<Record<Measure['mirror'], string>>;
}

const NO_COUNTER = { counter: 'no counter', both: 'no counter' };
const NTAG424: Bar = {
  label: 'NTAG424',
  capacity: chipCapacity('NTAG424'),
  lacks: { uid: 'only {sun}', counter: 'only {sun}', both: 'only {sun}' },
};

/** Chips that hold the same share a bar. */
const BARS = [...new Set(CHIPS.map(factoryCapacity))]
  .map((capacity): Bar => {
    const chips = CHIPS.filter((chip) => factoryCapacity(chip) === capacity);
    const label = chips.map(({ name }, index) => (index > 0 ? name.replace('NTAG', '') : name)).join(', ');
    const counts = chips.every(({ features }) => features.includes('counter'));
    return { label, capacity, lacks: { sun: 'cannot sign', ...(!counts && NO_COUNTER) } };
  })
  .concat(NTAG424);

export function showSizes(dialog: Dialog<WriteSettings>): void {
  const [bars, note, warning] = [$('#ntag-sizes').empty(), $('#ntag-sizes-note'), $('#ntag-warning').empty()];
  try {
    const size = measure(dialog.settings, dialog.text(WIFI_PASSWORD));
    say(note, size?.notes.join(' ') ?? '');
    if (!size) return;
    warning.text(size.warnings.join(' '));
    bars.append(BARS.map((bar) => draw(bar, size)));
  } catch (error) {
    complain(note, error);
  }
}

function draw({ label, capacity, lacks }: Bar, size: Measure): JQuery {
  const bytes = size.bytesIn(capacity);
  const lack = lacks[size.mirror];
  const filled = $('<span>').css('width', `${Math.min(100, (100 * bytes) / capacity)}%`);
  return $('<div class="ntag-size">')
    .toggleClass('ntag-size-over', bytes > capacity || lack !== undefined)
    .append(
      $('<span>').text(label),
      $('<span class="ntag-size-bar">').append(filled),
      $('<span>').text(lack ?? `${bytes} of ${capacity} bytes`),
    );
}
