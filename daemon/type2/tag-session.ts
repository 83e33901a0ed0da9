import { toHex } from '../base/bytes.js';
import type { TagConfig } from '../api/tag.js';
import { CC_PAGE, chipByVersion, FIRST_DYNAMIC_PAGE, FIRST_USER_PAGE, type Chip } from '../ntag/chips.js';
import { decodeConfig } from '../ntag/config.js';
import { areaEnd } from '../ntag/content.js';
import { MAX_PAGES, MemoryImage, pageOf, range, UnreadPages } from '../ntag/image.js';
import { isMetBy, type Credential } from '../ntag/keys.js';
import { mirrorRange } from '../ntag/mirror.js';
import { lastUserPageBySize } from '../ntag/card-family.js';
import type { TagView } from '../ntag/plans/plan.js';
import type { Card, Reader, ReaderInfo } from '../readers/reader.js';
import { tagLost } from '../station/tap.js';
import { TagCommands } from './tag-commands.js';
import type { TapState } from './tap-state.js';
import { PageReader } from './page-reader.js';

/** A clone that answers at every address wraps around somewhere, so only the smallest size is safe. */
const BOTTOMLESS_PAGES = 16;

/** One arrival's or one command's dealings with a tag: what it is, and what has been read of it so far. */
export class TagSession {
  readonly chip: Chip | undefined;
  readonly pages: PageReader;
  image = new MemoryImage();
  /** Tried once, if the tag refuses something although we could not see that it is protected. */
  unlockOnRefusal: (() => Promise<unknown>) | undefined;
  /** The password that the tag has stored at our asking, if any. */
  passwordWritten: Uint8Array | undefined;
  #refused = new Set<number>();
  #size: number | undefined;

  private constructor(
    readonly commands: TagCommands,
    readonly version: string | null,
    readonly reader: ReaderInfo,
    readonly tapState: TapState,
  ) {
    this.chip = chipByVersion(version);
    this.pages = new PageReader(commands, this.chip && reader.maxReadPages);
  }

  /** The reader must have the card selected. It is identified every time, since UIDs can be cloned. */
  static async open(reader: Reader, info: ReaderInfo, card: Card, tapState: TapState): Promise<TagSession> {
    const commands = new TagCommands(reader, card.uid);
    const version = info.passThrough ? await commands.version() : undefined;
    if (!version && tapState.toldVersion) throw tagLost();
    tapState.toldVersion = version !== undefined;
    return new TagSession(commands, version ? toHex(version) : null, info, tapState);
  }

  get uid(): string {
    return toHex(this.commands.uid);
  }

  get credential(): Credential | undefined {
    return this.commands.credential;
  }

  hasAccepted(credential: Credential): boolean {
    return isMetBy(credential, this.credential);
  }

  /** Call with undefined as a write of PWD goes out, and with the password once the tag has stored it. */
  notePassword(password: Uint8Array | undefined): void {
    this.passwordWritten = password;
    this.tapState.passwordInDoubt = password === undefined;
    this.tapState.credential = undefined;
  }

  /** After anything that changes what a read would give. */
  forgetPages(): void {
    this.image = new MemoryImage();
    this.#refused = new Set();
  }

  /** Reads these pages into the image, unless they are there. False if the tag refuses any. */
  async load(first: number, last: number): Promise<boolean> {
    const missing = range(first, last).filter((page) => !this.image.has(page));
    const [from, to] = [missing[0], missing.at(-1)];
    if (from === undefined || to === undefined) return true;
    if ([...this.#refused].some((page) => page <= to)) return false;

    let bytes = await this.pages.read(from, to);
    if (!bytes && (await this.#mayBeProtected(to)) && (await this.unlockAfterRefusal()))
      bytes = await this.pages.read(from, to);
    if (bytes) this.image.set(from, this.tapState.reveal(from, bytes));
    // Pages are refused from some page on, so the last of these surely is.
    else this.#refused.add(to);
    return bytes !== undefined;
  }

  /** An unknown chip also refuses pages that it lacks, and that is no reason to send it a password. */
  async #mayBeProtected(page: number): Promise<boolean> {
    if (!this.unlockOnRefusal) return false;
    return this.chip !== undefined || page < FIRST_DYNAMIC_PAGE || page <= (await this.#lastClaimedPage());
  }

  async #lastClaimedPage(): Promise<number> {
    const claimed = (await this.load(CC_PAGE, CC_PAGE)) ? pageOf(areaEnd(this.image.page(CC_PAGE)) - 1) : 0;
    return Math.min(Math.max(claimed, FIRST_USER_PAGE), MAX_PAGES - 1);
  }

  async unlockAfterRefusal(): Promise<boolean> {
    const unlock = this.unlockOnRefusal;
    this.unlockOnRefusal = undefined;
    await unlock?.();
    return unlock !== undefined;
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
    return chip && (await this.load(chip.cfg0, chip.cfg1)) ? this.image.bytes(chip.cfg0, 2) : undefined;
  }

  async config(): Promise<TagConfig | undefined> {
    const pages = await this.configPages();
    return this.chip && pages && decodeConfig(this.chip, pages);
  }

  /** An unknown chip is measured, since its capability container may claim more than it has. */
  async size(): Promise<number> {
    this.#size ??= this.chip?.pages ?? (await this.#measure());
    return this.#size;
  }

  async #measure(): Promise<number> {
    // A refusal here lets a key unlock the tag, so that protected pages are counted too.
    if (this.unlockOnRefusal) {
      const page = await this.#lastClaimedPage();
      await this.load(page, page);
    }
    const accepted = this.credential;
    const pages = await this.pages.countReadable(MAX_PAGES, accepted && (() => this.#resume(accepted)));
    return pages === MAX_PAGES ? BOTTOMLESS_PAGES : pages;
  }

  /** Each NAK ends the authentication; a password that the tag has just accepted costs it nothing. */
  async #resume({ password }: Credential): Promise<void> {
    if (!('pack' in (await this.commands.offerPassword(password)))) throw new UnreadPages(0, MAX_PAGES - 1);
  }

  /** What a planner needs. `baseline` is the configuration from before an interrupted change. */
  async view(baseline?: Uint8Array): Promise<TagView> {
    const { chip } = this;
    const lastUserPage = chip?.lastUserPage ?? lastUserPageBySize(await this.size());
    const config = await this.configPages();
    const mirror = chip && config ? mirrorRange(chip, decodeConfig(chip, config).mirror) : [];
    const mirrored = new Set([...mirror, ...this.tapState.mirrored]);
    const { image, credential } = this;
    return {
      chip,
      lastUserPage,
      image,
      config,
      baseline: config && (baseline ?? config),
      mirrored,
      credential,
    };
  }
}
