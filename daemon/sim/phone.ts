import { toHex } from '../base/bytes.js';
import { pause, type Clock } from '../base/clock.js';
import type { SimCard } from './radio/card.js';
import { SimField } from './radio/field.js';
import { REQA } from './radio/frame.js';
import { Initiator } from './radio/initiator.js';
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

/** Milliseconds that a reader leaves a card to power up before it speaks. */
const GUARD_TIME = 5;
const CC_SIZE_BYTE = 14;

/** A phone that looks for tags in short bursts. */
export class SimPhone {
  readonly #clock: Clock;

  constructor({ clock }: { clock: Clock }) {
    this.#clock = clock;
  }

  /**
   * Holds the phone to a card, which leaves any other field. Gives the pages that it read, in hex from page 0 to
   * the end of the NDEF area or of what is readable; nothing if the card was asleep or would not be read.
   */
  async wave(card: SimCard, options: WaveOptions = {}): Promise<string[] | undefined> {
    const { duration = 500, burst = 30, gap = 70, reach = 'read', signal } = options;
    const field = new SimField();
    const radio = new Initiator(field);
    let pages: string[] | undefined;

    field.place(card);
    for (let left = duration; left > 0 && !signal?.aborted; left -= burst + gap) {
      // The last burst ends just when the phone is taken away.
      const length = left <= burst + gap ? left : burst;
      const guard = Math.min(GUARD_TIME, length / 2);
      field.switch(true);
      await pause(this.#clock, guard, signal);
      if (reach === 'request') radio.transmit({ bytes: Uint8Array.of(REQA), lastBits: 7 });
      else if (reach !== 'field' && radio.activate(REQA) && reach === 'read') pages ??= readNdefArea(radio);
      await pause(this.#clock, length - guard, signal);
      field.switch(false);
      if (length < left) await pause(this.#clock, gap, signal);
    }
    field.lift();
    return pages;
  }
}

function readNdefArea(radio: Initiator): string[] | undefined {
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
