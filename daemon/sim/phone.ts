import { concatBytes, fromHex, toHex } from '../base/bytes.js';
import { pause, type Clock } from '../base/clock.js';
import {
  ISO_READ_BINARY,
  ISO_SELECT_FILE,
  NDEF_APPLICATION,
  SELECT_BY_NAME,
} from './ntag424/iso-commands.js';
import type { SimCard } from './radio/card.js';
import { SimField } from './radio/field.js';
import { REQA, SAK_ISO_DEP } from './radio/frame.js';
import { Initiator } from './radio/initiator.js';
import { SimIsoDepLink } from './radio/iso-dep.js';
import { READ } from './tag/commands.js';
import { FIRST_USER_PAGE } from './tag/memory.js';

export interface WaveOptions {
  /** How long the phone is held there, in milliseconds. Default: 500. */
  duration?: number;
  /** How long each burst of its field lasts. Default: 30. */
  burst?: number;
  /** The time between bursts. Default: 70. */
  gap?: number;
  /** How far it goes in each burst. Default: `read`, which reads once and from then on only selects. */
  reach?: 'field' | 'request' | 'select' | 'read';
  /** Takes the phone away early. */
  signal?: AbortSignal;
}

/** From a Type 2 tag, the pages in hex, from page 0 on. From a Type 4 tag, the NDEF message. */
export type PhoneReading = string[] | Uint8Array;

/** How long a reader leaves a card to power up before it speaks. */
const GUARD_TIME_MS = 5;
/** Where a Type 2 tag gives the size of its NDEF area, in units of 8 bytes. */
const CC_SIZE_BYTE = 14;
const CC_FILE_ID = [0xe1, 0x03];

/** A phone that looks for tags in short bursts. */
export class SimPhone {
  readonly #clock: Clock;

  constructor({ clock }: { clock: Clock }) {
    this.#clock = clock;
  }

  /** Holds the phone to a card, which leaves any other field. Gives nothing if it was asleep or would not be read. */
  async wave(card: SimCard, options: WaveOptions = {}): Promise<PhoneReading | undefined> {
    const { duration = 500, burst = 30, gap = 70, reach = 'read', signal } = options;
    const field = new SimField();
    const radio = new Initiator(field);
    let reading: PhoneReading | undefined;

    field.place(card);
    for (let left = duration; left > 0 && !signal?.aborted; left -= burst + gap) {
      // The last burst ends just when the phone is taken away.
      const length = left <= burst + gap ? left : burst;
      const guard = Math.min(GUARD_TIME_MS, length / 2);
      field.switch(true);
      await pause(this.#clock, guard, signal);
      if (reach === 'request') radio.transmit({ bytes: Uint8Array.of(REQA), lastBits: 7 });
      const target = (reach === 'select' || reach === 'read') && radio.activate(REQA);
      if (target && reach === 'read')
        reading ??= target.sak & SAK_ISO_DEP ? readType4(radio) : readType2(radio);
      await pause(this.#clock, length - guard, signal);
      field.switch(false);
      if (length < left) await pause(this.#clock, gap, signal);
    }
    field.lift();
    return reading;
  }
}

/** To the end of the NDEF area, or of what is readable. */
function readType2(radio: Initiator): string[] | undefined {
  const header = radio.ask([READ, 0]);
  if (!header) return undefined;
  const end = Math.min(FIRST_USER_PAGE + (header[CC_SIZE_BYTE] ?? 0) * 2, 256);
  const pages: string[] = toHex(header).match(/.{8}/g) ?? [];
  // A page at a time, since what a READ gives past the last readable page has rolled over.
  while (pages.length < end) {
    const data = radio.ask([READ, pages.length]);
    if (!data) break;
    pages.push(toHex(data.subarray(0, 4)));
  }
  return pages;
}

/** The capability container names the NDEF file, and says whether anyone may read it. */
function readType4(radio: Initiator): Uint8Array | undefined {
  const link = SimIsoDepLink.open(radio);
  const ask = (...apdu: number[]) => {
    const answer = link?.exchange(concatBytes([0x00], apdu));
    return answer && toHex(answer.subarray(-2)) === '9000' ? Buffer.from(answer.subarray(0, -2)) : undefined;
  };
  const open = (fileId: Iterable<number>) => ask(ISO_SELECT_FILE, 0x00, 0x0c, 2, ...fileId);

  const application = ask(ISO_SELECT_FILE, SELECT_BY_NAME, 0x00, 7, ...fromHex(NDEF_APPLICATION), 0x00);
  const container = application && open(CC_FILE_ID) && ask(ISO_READ_BINARY, 0, 0, 15);
  if (container?.[13] !== 0x00 || !open(container.subarray(9, 11))) return undefined;
  const length = ask(ISO_READ_BINARY, 0, 0, 2)?.readUInt16BE();
  if (length === 0) return new Uint8Array();
  return length !== undefined && length < 0xff ? ask(ISO_READ_BINARY, 0, 2, length) : undefined;
}
