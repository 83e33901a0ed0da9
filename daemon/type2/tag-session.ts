import type { TagConfig } from '../api/tag.js';
import { toHex } from '../base/bytes.js';
import { lastUserPageBySize } from '../ntag/card-family.js';
import { CC_PAGE, chipByVersion, FIRST_DYNAMIC_PAGE, FIRST_USER_PAGE, type Chip } from '../ntag/chips.js';
import { decodeConfig, mirroredAddresses } from '../ntag/config.js';
import { areaEnd } from '../ntag/content.js';
import { MAX_PAGES, MemoryImage, pageOf, range, UnreadPages } from '../ntag/image.js';
import type { TagView } from '../ntag/plans/plan.js';
import { tagLost } from '../station/tap.js';
import { PageReader } from './page-reader.js';
import type { PasswordAuth } from './password-auth.js';
import type { TagCommands } from './tag-commands.js';
import type { TapState } from './tap-state.js';

/** A clone that answers at every address wraps around somewhere, so only the smallest size is safe. */
const BOTTOMLESS_PAGES = 16;
/** Far enough to hold the message's length on every chip as delivered. */
const LAST_HEADER_PAGE = 6;

/** One arrival's or one command's dealings with a tag: what it is, and the pages that have been read so far. */
export class TagSession {
  readonly chip: Chip | undefined;
  readonly pages: PageReader;
  image = new MemoryImage();
  /** A page that the tag has refused. It refuses all that follow, too. */
  #refusedPage = Infinity;
  #size: number | undefined;

  /** `version` is the tag's answer to GET_VERSION. */
  constructor(
    readonly commands: TagCommands,
    readonly auth: PasswordAuth,
    readonly tapState: TapState,
    readonly version: string | null,
  ) {
    this.chip = chipByVersion(version);
    this.pages = new PageReader(commands, this.chip !== undefined);
  }

  get uid(): string {
    return toHex(this.commands.uid);
  }

  /**
   * Call before writing these pages. The chip may be known only from earlier in the tap, and a clone with its UID
   * may have taken its place since. Pages 4 to 15 are user memory on every chip; any other may lock one.
   */
  async confirmChip(pages: number[]): Promise<void> {
    if (pages.some((page) => page < FIRST_USER_PAGE || page >= FIRST_DYNAMIC_PAGE))
      await this.#askChipAgain();
  }

  async #askChipAgain(): Promise<void> {
    if (this.chip && (await this.tapState.askVersion()) !== this.version) throw tagLost();
  }

  /** Call after anything that changes what a read would give. */
  forgetPages(): void {
    this.image = new MemoryImage();
    this.#refusedPage = Infinity;
  }

  /** Reads these pages into the image, unless they are there. False if the tag refuses any. */
  async load(first: number, last: number): Promise<boolean> {
    const missing = range(first, last).filter((page) => !this.image.has(page));
    const [from, to] = [missing[0], missing.at(-1)];
    if (from === undefined || to === undefined) return true;
    if (to >= this.#refusedPage && !this.commands.authenticated) return false;

    let bytes = await this.pages.read(from, to);
    if (!bytes && (await this.#mayBeProtected(to)) && (await this.auth.unlock()))
      bytes = await this.pages.read(from, to);
    if (bytes) this.image.set(from, this.tapState.reveal(from, bytes));
    else this.#refusedPage = Math.min(this.#refusedPage, to);
    return bytes !== undefined;
  }

  /** Reads from `first` to the message's length, and at one go to its end if this tap has shown where that is. */
  async loadMessage(first: number): Promise<void> {
    const last = Math.max(this.tapState.lastMessagePage, LAST_HEADER_PAGE);
    if (!(await this.load(first, last))) await this.load(first, LAST_HEADER_PAGE);
  }

  /** Reads as many of the first `count` pages as the tag allows. */
  async loadReadable(count: number): Promise<void> {
    if (!(await this.load(0, count - 1))) await this.load(0, (await this.pages.countReadable(count)) - 1);
  }

  /** An unknown chip also refuses pages that it lacks, and that is no reason to send it a password. */
  async #mayBeProtected(page: number): Promise<boolean> {
    if (!this.auth.canUnlock) return false;
    return this.chip !== undefined || page < FIRST_DYNAMIC_PAGE || page <= (await this.#lastClaimedPage());
  }

  async #lastClaimedPage(): Promise<number> {
    const claimed = (await this.load(CC_PAGE, CC_PAGE)) ? pageOf(areaEnd(this.image.page(CC_PAGE)) - 1) : 0;
    return Math.min(Math.max(claimed, FIRST_USER_PAGE), MAX_PAGES - 1);
  }

  /** Runs pure code over the image, fetching the pages that it asks for and no others. */
  async compute<Value>(find: (image: MemoryImage) => Value): Promise<Value> {
    for (;;) {
      try {
        return find(this.image);
      } catch (error) {
        if (!(error instanceof UnreadPages) || !(await this.#fetch(error))) throw error;
      }
    }
  }

  async #fetch({ first, last, searching }: UnreadPages): Promise<boolean> {
    if (range(first, last).every((page) => this.image.has(page))) return false;
    // A search reads as far again as it has come, so that a long run of padding takes few exchanges.
    const ahead = Math.min(
      2 * first - FIRST_USER_PAGE + 2,
      this.chip?.lastUserPage ?? FIRST_DYNAMIC_PAGE - 1,
    );
    if (searching && ahead > last && (await this.load(first, ahead))) return true;
    return this.load(first, last);
  }

  /** CFG0 and CFG1; undefined if they are read-protected, or the chip is unknown. */
  async configPages(): Promise<Uint8Array | undefined> {
    const { chip } = this;
    if (!chip || !(await this.load(chip.cfg0, chip.cfg1))) return undefined;
    const pages = this.image.bytes(chip.cfg0, 2);
    this.tapState.noteConfig(chip, pages);
    return pages;
  }

  /** Saves reading the settings again, for a change that will not write them. */
  recallConfig(): void {
    const { chip, image, tapState } = this;
    if (chip && tapState.plainConfig && !image.has(chip.cfg0)) image.set(chip.cfg0, tapState.plainConfig);
  }

  async config(): Promise<TagConfig | undefined> {
    const pages = await this.configPages();
    return this.chip && pages && decodeConfig(this.chip, pages);
  }

  /** In pages. An unknown chip is measured, since its capability container may claim more than it has. */
  async size(): Promise<number> {
    this.#size ??= this.chip?.pages ?? (await this.#measure());
    return this.#size;
  }

  async #measure(): Promise<number> {
    // A refusal here lets a key unlock the tag, so that protected pages are counted too.
    if (this.auth.canUnlock) {
      const page = await this.#lastClaimedPage();
      await this.load(page, page);
    }
    const pages = await this.pages.countReadable(MAX_PAGES, () => this.auth.renew());
    return pages === MAX_PAGES ? BOTTOMLESS_PAGES : pages;
  }

  /** What a planner needs. */
  async view(): Promise<TagView> {
    const { chip } = this;
    const lastUserPage = chip?.lastUserPage ?? lastUserPageBySize(await this.size());
    const config = await this.configPages();
    if (chip && !config) {
      // A smaller chip refuses these pages too. Under read protection, only reading tells which pages are open.
      await this.#askChipAgain();
      await this.loadReadable(chip.cfg0);
    }
    const mirrored = new Set([...mirroredAddresses(chip, config), ...this.tapState.mirrored]);
    return {
      chip,
      lastUserPage,
      image: this.image,
      config,
      baseline: config,
      mirrored,
      credential: this.auth.assumed,
    };
  }
}
