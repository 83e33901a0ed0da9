import { toHex } from '../base/bytes.js';
import type { ArrivedEvent } from '../api/events.js';
import type { ChipName } from '../api/tag.js';
import { familyOf } from '../ntag/near-misses.js';
import type { Card } from '../readers/reader.js';
import { tagLost } from './conversation.js';
import { Lingering } from './lingering.js';

type Findings = Pick<ArrivedEvent, 'ndef' | 'ndefError' | 'counter' | 'originality' | 'authenticated'>;

/** One tap, from arrival to leaving. Nothing in it outlives the tap. */
export class Visit {
  readonly uid: string;
  readonly lingering = new Lingering();
  chip: ChipName | null = null;
  family: string;
  readonly findings: Findings;
  /** Polls in a row that it has not answered. */
  misses = 0;
  lastSeen: number;

  constructor(
    readonly card: Card,
    readonly since: number,
    readonly resting: boolean,
  ) {
    this.uid = toHex(card.uid);
    this.family = familyOf(card, null);
    this.lastSeen = since;
    const ndefError = tagLost().toJSON();
    this.findings = { ndef: null, ndefError, counter: null, originality: 'unknown', authenticated: false };
  }

  seen(at: number): void {
    this.misses = 0;
    this.lastSeen = at;
  }
}
