import { toHex } from '../base/bytes.js';
import type { Chip } from '../ntag/chips.js';
import { decodeConfig } from '../ntag/config.js';
import { addressOf } from '../ntag/image.js';
import type { PageWrite } from '../ntag/plans/plan.js';
import { tagLost, type Tap } from '../station/tap.js';
import type { TagCommands } from './tag-commands.js';

/** What one tap has shown of a tag, for the commands that follow in it. It keeps no content. */
export class TapState {
  /** Where the message ended when it was last seen. It is only a guess at how much to read at once. */
  lastMessagePage = 0;
  /**
   * Addresses under a mirror that was moved or switched off in this tap. A chip may keep to its old settings
   * until it next powers up, and cycling the field would count a tap.
   */
  readonly mirrored = new Set<number>();
  /** What we have stored at those that no mirror covers now. */
  readonly #stored = new Map<number, number>();
  /** The answer to GET_VERSION: null for a chip that gives none, and undefined until it is asked. */
  #version: string | null | undefined;
  #gapsAtVersion = 0;
  #plainConfig: Uint8Array | undefined;

  constructor(
    private readonly tap: Tap,
    private readonly commands: TagCommands,
  ) {}

  /** The tag is asked again once it has been out of sight, since another may have the same UID. */
  async version(): Promise<string | null> {
    return this.#version && this.#gapsAtVersion === this.#gaps ? this.#version : this.askVersion();
  }

  async askVersion(): Promise<string | null> {
    const { commands } = this;
    this.#plainConfig = undefined;
    if (!commands.reader.passThrough) return null;
    let answer = await commands.version();
    // A tag on its way in may miss GET_VERSION too. Only one that answers READ in between is an older chip.
    if (!answer && this.#version === undefined) {
      await commands.read(0);
      answer = await commands.version();
    }
    // It answered earlier in this tap, so this silence is a radio fault.
    if (!answer && this.#version) throw tagLost();
    this.#gapsAtVersion = this.#gaps;
    return (this.#version = answer ? toHex(answer) : null);
  }

  /**
   * CFG0 and CFG1 if they protect and mirror nothing, since the last GET_VERSION. That is asked again whenever the
   * tag has been out of sight, and before any write that could change them.
   */
  get plainConfig(): Uint8Array | undefined {
    return this.#plainConfig;
  }

  noteConfig(chip: Chip, pages: Uint8Array): void {
    const { protectFrom, mirror } = decodeConfig(chip, pages);
    this.#plainConfig = protectFrom === null && mirror.mode === 'off' ? pages : undefined;
  }

  /** `mirror` holds the addresses that the new settings mirror. */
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

  get #gaps(): number {
    return this.tap.gaps + this.commands.silences;
  }
}
