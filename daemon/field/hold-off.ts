import type { Clock } from '../base/clock.js';
import { Timeline } from './timeline.js';

/** Why a field ended, when no edge ended it. */
export type EndReason = 'sleep' | 'board-offline' | 'edge-missed';

export type Change =
  { event: 'field-on'; resting?: true } | { event: 'field-off'; duration: number; reason?: EndReason };

interface Visit {
  start: number;
  /** Set while the field is away and may still come back in time. */
  gap?: { since: number; reason: EndReason | undefined; cancel: () => void };
}

/** Merges a phone's polling bursts into one `field-on`, at the first edge, and one `field-off`. */
export class HoldOff {
  readonly #timeline: Timeline;
  #visit: Visit | undefined;

  constructor(
    private readonly holdOff: number,
    private readonly clock: Clock,
    private readonly report: (change: Change) => void,
  ) {
    this.#timeline = new Timeline(clock);
  }

  get on(): boolean {
    return this.#visit !== undefined;
  }

  edge(field: boolean, micros?: number): void {
    const time = this.#timeline.place(micros);
    if (field) this.#came(time);
    else this.#went(time);
  }

  /** The pin's level now. It is news only at the start, or if an edge never reached us. */
  level(field: boolean, { resting }: { resting: boolean }): void {
    if (field === this.#present) return;
    const time = this.#timeline.place();
    if (field) this.#came(time, resting);
    else this.#went(time, 'edge-missed');
  }

  /** The pin can no longer be watched, so there is nothing to wait for. */
  end(reason: EndReason): void {
    if (this.#present) this.#went(this.#timeline.place(), reason);
    this.#finish();
  }

  restartClock(): void {
    this.#timeline.restart();
  }

  get #present(): boolean {
    return this.#visit !== undefined && this.#visit.gap === undefined;
  }

  #came(time: number, resting = false): void {
    // Edges that were held up on their way arrive together, before the timer can tell the visits apart.
    const gap = this.#visit?.gap;
    if (gap && time - gap.since >= this.holdOff) this.#finish();
    gap?.cancel();

    const isNew = this.#visit === undefined;
    this.#visit = { start: this.#visit?.start ?? time };
    if (isNew) this.report({ event: 'field-on', ...(resting && { resting }) });
  }

  #went(time: number, reason?: EndReason): void {
    if (!this.#visit) return;
    this.#visit.gap?.cancel();
    this.#visit.gap = { since: time, reason, cancel: this.clock.after(this.holdOff, () => this.#finish()) };
    if (this.holdOff === 0) this.#finish();
  }

  #finish(): void {
    if (!this.#visit?.gap) return;
    const { since, reason, cancel } = this.#visit.gap;
    const duration = Math.round((since - this.#visit.start) * 1000) / 1000;
    cancel();
    this.#visit = undefined;
    this.report({ event: 'field-off', duration, ...(reason && { reason }) });
  }
}
