import { isActivation, type Frame } from './frame.js';

/** What a page holds when the power fails while it is programmed. */
export type Garble = (from: Uint8Array, to: Uint8Array) => Uint8Array;

export interface RadioFault {
  /**
   * A cut takes every card out of the field: before the command arrives, while it runs, when it has run but not
   * answered, or just after its answer. The other faults leave the cards where they are.
   */
  fault:
    | 'cutBefore'
    | 'cutDuring'
    | 'cutAfter'
    | 'cutAfterAnswer'
    | 'dropCommand'
    | 'damageCommand'
    | 'dropAnswer'
    | 'damageAnswer';
  /** For `cutDuring` on a write. Default: one of the likely tears. A tear-proof page is wholly old or wholly new. */
  garble?: Garble;
  /** After a cut the cards stay, and power up again: a flicker at the edge of the field. */
  flicker?: boolean;
}

export interface PlannedFault extends RadioFault {
  /** Which command from now it hits, counting from 1 (the default). */
  at?: number;
  /** Which frames (with CRC) count. Default: all but those that find, select and halt a card. */
  match?: (bytes: Uint8Array) => boolean;
}

export interface InjectedFault {
  readonly fired: boolean;
  cancel(): void;
}

/** Decides which frames go wrong. */
export class RadioFaults {
  /** Asked about every frame that no planned fault hits; for random campaigns. */
  choose?: (bytes: Uint8Array) => RadioFault | undefined;
  readonly #planned = new Set<{ plan: PlannedFault; left: number; fired: boolean }>();

  inject(plan: PlannedFault): InjectedFault {
    const cancel = (): void => void this.#planned.delete(entry);
    const entry = { plan, left: plan.at ?? 1, fired: false, cancel };
    this.#planned.add(entry);
    return entry;
  }

  /** The fault for this frame, if any. */
  next(frame: Frame): RadioFault | undefined {
    let hit: RadioFault | undefined;
    for (const entry of this.#planned) {
      const counts = entry.plan.match?.(frame.bytes) ?? !isActivation(frame);
      if (!counts || --entry.left > 0 || hit) continue;
      entry.fired = true;
      this.#planned.delete(entry);
      hit = entry.plan;
    }
    return hit ?? this.choose?.(frame.bytes);
  }
}

/** Flips a bit. ACK and NAK have no CRC, so a flipped ACK arrives as a value that no tag sends. */
export function damaged(frame: Frame): Frame {
  return { ...frame, bytes: frame.bytes.map((byte, index) => (index === 0 ? byte ^ 0x02 : byte)) };
}
