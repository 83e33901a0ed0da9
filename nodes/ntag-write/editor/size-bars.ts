import { type Chip, CHIPS } from '../../../daemon/ntag/chips.js';
import { factoryCapacity } from '../../../daemon/ntag/content.js';
import type { Dialog } from '../../shared/editor/dialog.js';
import { complain, say } from '../../shared/editor/widgets.js';
import { WIFI_PASSWORD, type WriteSettings } from '../settings.js';
import { type Measure, measure } from './measure.js';

/** Chips that hold the same share a bar. */
const CAPACITIES = [...new Set(CHIPS.map(factoryCapacity))];

export function showSizes(dialog: Dialog<WriteSettings>): void {
  const [bars, note] = [$('#ntag-sizes').empty(), $('#ntag-sizes-note')];
  try {
    const size = measure(dialog.settings, dialog.text(WIFI_PASSWORD));
    say(note, size?.notes.join(' ') ?? '');
    if (size) bars.append(CAPACITIES.map((capacity) => bar(capacity, size)));
  } catch (error) {
    complain(note, error);
  }
}

function bar(capacity: number, size: Measure): JQuery {
  const chips = CHIPS.filter((chip) => factoryCapacity(chip) === capacity);
  const bytes = size.bytesIn(capacity);
  const lacksCounter = size.mirrorsCounter && !chips.every(hasCounter);
  const filled = $('<span>').css('width', `${Math.min(100, (100 * bytes) / capacity)}%`);
  return $('<div class="ntag-size">')
    .toggleClass('ntag-size-over', bytes > capacity || lacksCounter)
    .append(
      $('<span>').text(
        chips.map(({ name }, index) => (index > 0 ? name.replace('NTAG', '') : name)).join(', '),
      ),
      $('<span class="ntag-size-bar">').append(filled),
      $('<span>').text(lacksCounter ? 'no counter' : `${bytes} of ${capacity} bytes`),
    );
}

function hasCounter({ features }: Chip): boolean {
  return features.includes('counter');
}
