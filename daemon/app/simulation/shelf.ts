import { normalHex } from '../../base/bytes.js';
import type { WhichTag } from '../../api/sim.js';
import { SimTag, type SimBoard, type SimField } from '../../sim/index.js';
import { newTag, storeRecords, tagFromDump, type AnyTag } from './content.js';

const DEFAULT_CHIP = 'NTAG213';
/** Beyond this many, the oldest tag that is no starter and is not on the reader is thrown away. */
export const SHELF_SIZE = 256;

/** Every tag of a simulation. The first one with an FD pin is wired to the board. */
export class Shelf {
  readonly #tags: AnyTag[];
  readonly #starterCount: number;
  /** The records or dump that each tag was last given, as JSON. */
  readonly #givenContent = new WeakMap<AnyTag, string>();

  constructor(
    tags: AnyTag[],
    private readonly field: SimField,
    private readonly board: SimBoard,
  ) {
    this.#tags = [...tags];
    this.#starterCount = tags.length;
    this.#wireToBoard();
  }

  get tags(): readonly AnyTag[] {
    return this.#tags;
  }

  get wired(): SimTag | undefined {
    return this.#tags.find((tag): tag is SimTag => tag instanceof SimTag && Boolean(tag.model.fieldDetect));
  }

  find(uid: string): AnyTag | undefined {
    const wanted = normalHex(uid, 'The UID');
    return this.#tags.find((tag) => tag.uidHex === wanted);
  }

  /** Finds or makes the tag that a command means, and gives it the content named. That lifts it off the reader. */
  take({ uid, chip, records, dump }: WhichTag, fallback?: AnyTag): AnyTag {
    const dumped = dump && tagFromDump(dump, { uid, chip });
    const known = this.#lookUp(dumped?.uidHex ?? uid, chip, fallback);
    const content = (records ?? dump) && JSON.stringify([records, dump]);
    const sameChip = known && known.chip === (chip ?? known.chip);
    if (sameChip && (!content || content === this.#givenContent.get(known))) return known;

    const tag = dumped ?? (sameChip ? known : newTag(chip ?? DEFAULT_CHIP, uid));
    if (records) storeRecords(tag, records);
    if (content) this.#givenContent.set(tag, content);
    if (known) {
      this.field.lift(known);
      this.#tags[this.#tags.indexOf(known)] = tag;
    } else {
      this.#add(tag);
    }
    this.#wireToBoard();
    return tag;
  }

  #lookUp(uid: string | undefined, chip: string | undefined, fallback?: AnyTag): AnyTag | undefined {
    if (uid !== undefined) return this.find(uid);
    const ofChip = this.#tags.find((tag) => tag.chip === (chip ?? DEFAULT_CHIP));
    return chip ? ofChip : (fallback ?? ofChip ?? this.#tags[0]);
  }

  #add(tag: AnyTag): void {
    const oldestSpare = this.#tags.findIndex(
      (old, index) => index >= this.#starterCount && !this.field.cards.includes(old),
    );
    if (this.#tags.length >= SHELF_SIZE && oldestSpare >= 0) this.#tags.splice(oldestSpare, 1);
    this.#tags.push(tag);
  }

  #wireToBoard(): void {
    const pin = this.wired?.fd;
    if (pin && pin !== this.board.pin()) this.board.wire(pin);
  }
}
