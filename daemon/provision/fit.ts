// Whether a row's message fits the batch's chip.
import { NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import type { ChipName } from '../api/tag.js';
import { encodeToFit } from '../ndef/message.js';
import { encodeWithSun } from '../ndef/sun-placeholder.js';
import { ndefHeader } from '../ndef/tlv.js';
import { type Chip, chipByName, CHIPS } from '../ntag/chips.js';
import { AREA_START, factoryCapacity } from '../ntag/content.js';
import { lastMirrorStart, mirrorsCounter } from '../ntag/mirror.js';
import { encodeWithMirror, type MirroredMessage } from '../ntag/placeholders.js';
import type { Recipe } from './recipe.js';

const LARGEST = Math.max(...CHIPS.map(factoryCapacity));
/** Its NDEF file has 256 bytes, of which two hold the length. */
const NTAG424_CAPACITY = 254;

/** The largest message that a chip holds as delivered, or without a name, that any chip does. */
export function chipCapacity(name: ChipName | undefined): number {
  const chip = chipByName(name);
  return chip ? factoryCapacity(chip) : name ? NTAG424_CAPACITY : LARGEST;
}

/** The size of the message. Throws if the recipe's chip cannot take it, or without one, if no chip can. */
export function checkFit(records: NdefRecord[], { chip: name, mirror, signed }: Recipe): number {
  const [chip, capacity] = [chipByName(name), chipCapacity(name)];
  const mirrored = mirror && !signed ? encodeWithMirror(records, capacity) : undefined;
  const { length } =
    mirrored?.bytes ?? (signed ? encodeWithSun(records, capacity).bytes : encodeToFit(records, capacity));
  if (length <= capacity) {
    if (chip && mirrored) checkMirrorFits(chip, mirrored);
    return length;
  }
  const larger = signed ? undefined : CHIPS.find((other) => factoryCapacity(other) >= length);
  throw new NtagError(
    'TOO_LARGE',
    `The message needs ${length} bytes and ${name ? `an ${name}` : 'the largest chip'} holds ${capacity}. ` +
      `Shorten it${larger ? `, or choose the chip ${larger.name}` : ''}.`,
  );
}

function checkMirrorFits(chip: Chip, { bytes, mode, offset }: MirroredMessage): void {
  if (mirrorsCounter(mode) && !chip.features.includes('counter')) {
    throw new NtagError(
      'BAD_REQUEST',
      `An ${chip.name} has no counter to mirror. Use {uid} alone, or another chip.`,
    );
  }
  const start = AREA_START + chip.lockControl.length / 2 + ndefHeader(bytes.length).length + offset;
  if (start > lastMirrorStart(chip, mode)) {
    throw new NtagError(
      'TOO_LARGE',
      `An ${chip.name} needs one spare byte after its mirror. Shorten the message.`,
    );
  }
}
