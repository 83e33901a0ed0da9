import { addressOf } from '../ntag/image.js';
import type { Credential } from '../ntag/keys.js';
import type { PageWrite } from '../ntag/plans/plan.js';

/**
 * A chip may keep to its old settings until it next powers up. Cycling the field would count a tap, so we
 * allow for those settings instead, until the tag leaves.
 */
export class TapState {
  /** So silence to GET_VERSION is now a radio fault, and no sign of an older chip. */
  toldVersion = false;
  /** What opens a protection that was removed during this tap. */
  credential: Credential | undefined;
  /** A write of PWD went unanswered in this tap, so any password might count as a wrong one. */
  passwordInDoubt = false;
  /** Addresses under a mirror that was moved or switched off during this tap. */
  readonly mirrored = new Set<number>();
  /** What we have stored at those that no mirror covers now. */
  readonly #stored = new Map<number, number>();

  noteWrites(writes: PageWrite[], mirror: readonly number[]): void {
    for (const { page, bytes } of writes) {
      bytes.forEach((byte, index) => {
        if (this.mirrored.has(addressOf(page) + index)) this.#stored.set(addressOf(page) + index, byte);
      });
    }
    for (const address of mirror) this.#stored.delete(address);
  }

  /** Pages as they will read at the next tap. */
  reveal(first: number, bytes: Uint8Array): Uint8Array {
    return bytes.map((byte, index) => this.#stored.get(addressOf(first) + index) ?? byte);
  }
}
