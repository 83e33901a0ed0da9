import type { Clock } from '../base/clock.js';
import { Timeline } from './timeline.js';

/** Why a field ended, when no edge ended it. */
export type EndReason = 'sleep' | 'board-offline' | 'edge-missed';

export type FieldChange =
  { event: 'field-on'; resting?: true } | { event: 'field-off'; duration: number; reason?: EndReason };

/** From a `field-on` to its `field-off`. */
interface FieldSpan {
  start: number;
  /** Set while the field is away and may still come back in time. */
  gap?: { since: number; reason: EndReason | undefined; cancel: () => void };
}

/** Merges a phone's polling bursts into one `field-on`, at the first edge, and one `field-off`. */
export class HoldOff {
  readonly #timeline: Timeline;
  #span: FieldSpan | undefined;

  constructor(
    private readonly holdOffMs: number,
    private readonly clock: Clock,
    private readonly report: (change: FieldChange) => void,
  ) {
    this.#timeline = new Timeline(clock);
  }

  get on(): boolean {
    return this.#span !== undefined;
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
    return this.#span !== undefined && this.#span.gap === undefined;
  }

  #came(time: number, resting = false): void {
    // Edges that were held up on their way arrive together, before the timer can tell two fields apart.
    const gap = this.#span?.gap;
    if (gap && time - gap.since >= this.holdOffMs) this.#finish();
    gap?.cancel();

    const isNew = this.#span === undefined;
    this.#span = { start: this.#span?.start ?? time };
    if (isNew) this.report({ event: 'field-on', ...(resting && { resting }) });
  }

  #went(time: number, reason?: EndReason): void {
    if (!this.#span) return;
    this.#span.gap?.cancel();
    this.#span.gap = { since: time, reason, cancel: this.clock.after(this.holdOffMs, () => this.#finish()) };
    if (this.holdOffMs === 0) this.#finish();
  }

  #finish(): void {
    if (!this.#span?.gap) return;
    const { since, reason, cancel } = this.#span.gap;
    const duration = Math.round((since - this.#span.start) * 1000) / 1000;
    cancel();
    this.#span = undefined;
    this.report({ event: 'field-off', duration, ...(reason && { reason }) });
  }
}
