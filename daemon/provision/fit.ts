import { NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import { encodeToFit } from '../ndef/message.js';
import { ndefHeader } from '../ndef/tlv.js';
import { type Chip, CHIPS } from '../ntag/chips.js';
import { AREA_START, factoryCapacity } from '../ntag/content.js';
import { lastMirrorStart, mirrorsCounter } from '../ntag/mirror.js';
import { encodeWithMirror, type MirroredMessage } from '../ntag/placeholders.js';
import type { Recipe } from './recipe.js';

const LARGEST = Math.max(...CHIPS.map(factoryCapacity));

/** The size of the message. Throws if the recipe's chip cannot take it, or without one, if no chip can. */
export function checkFit(records: NdefRecord[], { chip, mirror }: Recipe): number {
  const capacity = chip ? factoryCapacity(chip) : LARGEST;
  const mirrored = mirror ? encodeWithMirror(records, capacity) : undefined;
  const { length } = mirrored?.bytes ?? encodeToFit(records, capacity);
  if (length <= capacity) {
    if (chip && mirrored) checkMirrorFits(chip, mirrored);
    return length;
  }
  const larger = smallestChipFor(length);
  throw new NtagError(
    'TOO_LARGE',
    `The message needs ${length} bytes and ${chip ? `an ${chip.name}` : 'the largest chip'} holds ${capacity}. ` +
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
      `An ${chip.name} needs one spare byte after a mirrored counter. Shorten the message.`,
    );
  }
}

function smallestChipFor(bytes: number): Chip | undefined {
  return CHIPS.find((chip) => factoryCapacity(chip) >= bytes);
}
