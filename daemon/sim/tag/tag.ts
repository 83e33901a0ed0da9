import { fromHex, toHex } from '../../base/bytes.js';
import { nak, SimCard } from '../radio/card.js';
import type { Garble } from '../radio/faults.js';
import { checkCrc, type Frame } from '../radio/frame.js';
import { runCommand, writePage, type PageWrite } from './commands.js';
import { FdPin } from './fd-pin.js';
import { TagMemory } from './memory.js';
import type { Model, ModelName } from './models.js';
import { modelOf, uidOf, type TagOptions, type TagQuirks } from './options.js';
import { readSettings, type Settings } from './settings.js';
import { factorySignature } from './signature.js';

const NAK_CRC = 0x1;

/** An NTAG21x, or a near miss. Its fields are the truth about it: a test may read and set them. */
export class SimTag extends SimCard {
  readonly chip: ModelName;
  readonly model: Model;
  readonly uid: Uint8Array;
  readonly quirks: TagQuirks;
  readonly memory: TagMemory;
  /** On a chip without one, it stays high. */
  readonly fd = new FdPin();
  counter: number;
  /** The chip's own count towards AUTHLIM. */
  failedAttempts = 0;
  /** Every wrong password that it was ever sent. */
  wrongPasswords = 0;
  /** AUTHLIM has run out, for ever. */
  blocked = false;
  writeCount = 0;
  /** The latest page writes. */
  readonly writes: PageWrite[] = [];
  /** Whether a READ or FAST_READ has succeeded since the power-up. */
  wasRead = false;
  /** The page of a COMP_WRITE whose data is still to come. */
  compWritePage: number | undefined;

  protected readonly atqa = 0x0044;
  protected readonly sak = 0x00;
  protected readonly crcError = nak(NAK_CRC);
  #atPowerUp: Settings;
  #atSelection: Settings;
  #signature: Uint8Array | undefined;

  constructor(options: TagOptions) {
    super();
    const { chip, uid, pages = [], counter = 0, signature, ...quirks } = options;
    this.chip = chip;
    this.model = modelOf(options);
    this.uid = uidOf(options);
    this.quirks = quirks;
    this.counter = counter;
    this.memory = new TagMemory(this.model);
    for (const [page, hex] of pages.entries()) if (hex) this.poke(page, hex);
    this.memory.storeUid(this.uid);
    if (signature) this.#signature = fromHex(signature, 'The signature');
    this.#atPowerUp = this.#atSelection = this.#stored();
  }

  get signature(): Uint8Array {
    return (this.#signature ??= factorySignature(this.model, this.uid));
  }

  /** The settings in force, which may lag behind the stored ones. */
  get settings(): Settings {
    const { configApplies = 'atOnce' } = this.quirks;
    if (configApplies === 'atPowerUp') return this.#atPowerUp;
    const { cfglck, sleepEnabled, fdTrigger } = this.#atPowerUp;
    const latest = configApplies === 'atSelection' ? this.#atSelection : this.#stored();
    return { ...latest, cfglck, sleepEnabled, fdTrigger };
  }

  /** Stored pages in hex: no mirror, and the password in the clear. */
  peek(page: number, count = 1): string {
    return toHex(this.memory.read(page, count));
  }

  /** Every stored page in hex, as the `pages` option takes them. */
  pages(): string[] {
    return Array.from({ length: this.model.pages }, (_, page) => this.peek(page));
  }

  /** Stores bytes from a page on, past every lock. Settings apply as they would after a write. */
  poke(page: number, bytes: string | Uint8Array): this {
    this.memory.store(page, typeof bytes === 'string' ? fromHex(bytes) : bytes);
    return this;
  }

  override powerUp(): void {
    super.powerUp();
    this.wasRead = false;
    this.#atPowerUp = this.#atSelection = this.#stored();
    if (this.#atPowerUp.sleepEnabled && this.fd.grounded) this.state = 'ASLEEP';
    else if (this.#atPowerUp.fdTrigger === 'fieldPresence') this.fd.pull(true);
  }

  override powerDown(): void {
    super.powerDown();
    this.fd.pull(false);
  }

  override receive(frame: Frame, tear?: Garble): Frame | undefined {
    if (this.state === 'IDLE' && this.#atPowerUp.fdTrigger === 'startOfFrame') this.fd.pull(true);
    return super.receive(frame, tear);
  }

  protected override select(): void {
    super.select();
    this.compWritePage = undefined;
    this.#atSelection = this.#stored();
    if (this.#atPowerUp.fdTrigger === 'selection') this.fd.pull(true);
  }

  /** A READ of page 0 skips the anticollision. */
  protected override whileReady(frame: Frame): Frame | undefined {
    if (toHex(checkCrc(frame) ?? []) !== '3000') return super.whileReady(frame);
    this.select();
    return this.receive(frame);
  }

  protected run(command: Uint8Array, tear?: Garble): Frame | undefined {
    const page = this.compWritePage;
    if (page === undefined) return runCommand(this, command, tear);
    this.compWritePage = undefined;
    return command.length === 16 ? writePage(this, page, command.subarray(0, 4), tear) : undefined;
  }

  #stored(): Settings {
    return readSettings(this.model, this.memory);
  }
}
