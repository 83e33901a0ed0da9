import type { ArrivedEvent } from '../api/events.js';
import type { ChipName } from '../api/tag.js';
import { toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import type { Card } from '../readers/reader.js';
import { familyOf } from './card-selection.js';

type Findings = Pick<ArrivedEvent, 'ndef' | 'ndefError' | 'counter' | 'originality' | 'authenticated'>;

export const tagLost = () =>
  new NtagError(
    'TAG_LOST',
    'The tag left the field, or is at its edge. Hold it still on the reader and try again.',
  );

/** One tap, from arrival to leaving. Nothing in it outlives the tap. */
export class Tap {
  readonly uid: string;
  chip: ChipName | null = null;
  family: string;
  /** What the `arrived` event says of the content. It starts as that of a tag that was lost at once. */
  readonly findings: Findings;
  /** Selections in a row that the card has not answered. */
  misses = 0;
  /** Selections that it has not answered in the whole tap. If this has risen, the card was out of sight. */
  gaps = 0;
  lastSeen: number;
  /** When the present run of misses began. */
  silentSince: number | undefined;

  constructor(
    readonly card: Card,
    readonly since: number,
    readonly resting: boolean,
  ) {
    this.uid = toHex(card.uid);
    this.family = familyOf(card);
    this.lastSeen = since;
    const ndefError = tagLost().toJSON();
    this.findings = { ndef: null, ndefError, counter: null, originality: 'unknown', authenticated: false };
  }

  /** The tag dropped out before its content could be judged. */
  get cutOff(): boolean {
    return this.findings.ndefError?.code === 'TAG_LOST';
  }

  seen(at: number): void {
    this.misses = 0;
    this.silentSince = undefined;
    this.lastSeen = at;
  }

  missed(at: number): void {
    this.silentSince ??= at;
    this.misses++;
    this.gaps++;
  }
}
