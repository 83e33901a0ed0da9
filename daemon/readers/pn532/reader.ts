import type { Clock } from '../../base/clock.js';
import { NtagError } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import type { OpenPort } from '../../base/port.js';
import { abilitiesFor, type Abilities } from '../abilities.js';
import type { Card, Reader, ReaderInfo, TagAnswer } from '../reader.js';
import { Trace } from '../trace.js';
import { DEFAULT_BAUD_RATE } from './channel.js';
import { HsuLink } from './hsu.js';

export interface Pn532Options {
  clock: Clock;
  log: Log;
  /** One of `BAUD_RATES`. */
  baudRate?: number;
  /** Keep to the plainest commands. */
  compat?: boolean;
}

/** A PN532 in HSU mode, on a serial port or behind a serial bridge. */
export class Pn532Reader implements Reader {
  readonly #newAbilities: () => Abilities;
  readonly #trace: Trace | undefined;
  #opening: Promise<HsuLink> | undefined;
  #link: HsuLink | undefined;
  #closed = Promise.resolve();
  /** The line broke while the field was ours. Cycling it would count another tap on a resting tag. */
  #keepField = false;
  /** Whether the port holds the speed that was asked for. A chip that was lost there is not sent there again. */
  #holdsSpeed: boolean | undefined;

  constructor(
    private readonly openPort: OpenPort,
    private readonly options: Pn532Options,
  ) {
    this.#newAbilities = abilitiesFor(options.log, options.compat);
    this.#trace = Trace.of(options.log, 'Frame');
  }

  async open(): Promise<ReaderInfo> {
    const { clock, baudRate = DEFAULT_BAUD_RATE } = this.options;
    const abilities = this.#newAbilities();
    const slowPort = this.#holdsSpeed === false;
    if (slowPort) abilities.learn('slowPort');
    const opening = this.close().then(() => HsuLink.open(this.openPort, clock, abilities, this.#trace));
    this.#opening = opening;
    try {
      const link = await opening;
      if (this.#opening !== opening) throw new NtagError('READER_OFFLINE', 'The reader was closed.');
      await link.start({
        baudRate: slowPort ? DEFAULT_BAUD_RATE : baudRate,
        cycleField: !this.#keepField,
      });
      this.#holdsSpeed ??= true;
      if (this.#opening === opening) this.#link = link;
      return abilities;
    } catch (error) {
      if (NtagError.from(error).details.lostAtSpeed) this.#holdsSpeed ??= false;
      if (this.#opening === opening) await this.close();
      throw error;
    }
  }

  close(): Promise<void> {
    const opening = this.#opening;
    // A card that is past RATS ignores a new host until it has lost its power.
    if (this.#link) this.#keepField = this.#link.failed && !this.#link.cards.active;
    this.#opening = this.#link = undefined;
    if (opening) this.#closed = opening.then((link) => link.close()).catch(() => undefined);
    return this.#closed;
  }

  async waitForCard(signal: AbortSignal): Promise<Card | undefined> {
    const { cards } = this.#use();
    return signal.aborted ? undefined : cards.waitForCard(signal);
  }

  async look(): Promise<Card | undefined> {
    return this.#use().cards.look();
  }

  async select(uid: Uint8Array): Promise<boolean> {
    return this.#use().cards.select(uid);
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    const { chip, abilities } = this.#use();
    return abilities.witness(command, await chip.exchange(command));
  }

  async exchangeApdu(apdu: Uint8Array): Promise<Uint8Array | undefined> {
    return this.#use().cards.exchangeApdu(apdu);
  }

  #use(): HsuLink {
    if (this.#link) return this.#link;
    throw new NtagError('READER_OFFLINE', 'The reader is not open.');
  }
}
