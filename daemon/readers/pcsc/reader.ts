import { NtagError } from '../../base/errors.js';
import type { Clock } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import { abilitiesFor, type Abilities } from '../abilities.js';
import type { Card, Reader, ReaderInfo, TagAnswer } from '../reader.js';
import { Trace } from '../trace.js';
import { Acr122 } from './acr122.js';
import { activeCard, mayBeTag, type Dialect, type Mode } from './dialect.js';
import { Storage } from './storage.js';
import { Terminal } from './terminal.js';
import { Transparent } from './transparent.js';

const HEARTBEAT_MS = 1000;
/** The service goes on reporting a card for a while after it has left, and may miss that another came. */
const LOOK_AGAIN_MS = 100;

export interface PcscOptions {
  clock: Clock;
  log: Log;
  /** Speak only this dialect, rather than the best that the reader turns out to know. */
  mode?: Mode;
  /** Keep to the plainest commands. */
  compat?: boolean;
  /** Stands in for the system's service. */
  createTerminal?: (trace: Trace | undefined) => Terminal;
}

/** What lasts from `open` to `close`. */
interface Opened {
  terminal: Terminal;
  abilities: Abilities;
  /** For cards that are no tags, and for readers that know nothing better. */
  storage: Storage;
  passThrough?: Dialect;
  /** The ATR, as an object, of the last card with which the reader was asked what it knows. */
  askedWith?: Uint8Array;
  /** The one that found the present card. */
  dialect?: Dialect;
}

/** A reader behind the system's PC/SC service. */
export class PcscReader implements Reader {
  readonly #name: string;
  readonly #options: PcscOptions;
  readonly #newAbilities: () => Abilities;
  #opened: Opened | undefined;

  /** `name` is a part of the reader's name, or empty for the first contactless one. */
  constructor(name: string, options: PcscOptions) {
    this.#name = name;
    this.#options = options;
    this.#newAbilities = abilitiesFor(options.log, options.compat);
  }

  async open(): Promise<ReaderInfo> {
    const closed = this.close();
    const { clock, log, createTerminal } = this.#options;
    const trace = Trace.of(log, 'APDU');
    const terminal = createTerminal?.(trace) ?? new Terminal(this.#name, clock, trace);
    const abilities = this.#newAbilities();
    this.#opened = { terminal, abilities, storage: new Storage(terminal) };
    try {
      await closed;
      await terminal.open();
    } catch (error) {
      await terminal.close();
      throw error;
    }
    abilities.model = terminal.name;
    return abilities;
  }

  async close(): Promise<void> {
    const opened = this.#opened;
    this.#opened = undefined;
    await opened?.dialect?.release().catch(() => undefined);
    await opened?.terminal.close();
  }

  async waitForCard(signal: AbortSignal): Promise<Card | undefined> {
    const { terminal } = this.#use();
    const { clock } = this.#options;
    const deadline = clock.elapsed() + HEARTBEAT_MS;
    while (!signal.aborted && clock.elapsed() < deadline) {
      const { atr } = terminal;
      const card = await this.look();
      if (card) return card;
      await terminal.wait(
        () => terminal.atr !== atr,
        atr ? LOOK_AGAIN_MS : deadline - clock.elapsed(),
        signal,
      );
    }
    if (!signal.aborted) await terminal.ping();
    return undefined;
  }

  async look(): Promise<Card | undefined> {
    return (await this.#dialectForCard())?.look();
  }

  async select(uid: Uint8Array): Promise<boolean> {
    return (await (await this.#dialectForCard())?.select(uid)) ?? false;
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    const { dialect, abilities } = this.#use();
    return dialect ? abilities.witness(command, await dialect.exchange(command)) : { kind: 'silence' };
  }

  /** The reader does all of ISO-DEP itself. */
  async exchangeApdu(apdu: Uint8Array): Promise<Uint8Array | undefined> {
    const { dialect, terminal } = this.#use();
    return dialect && (await terminal.transmit(apdu))?.bytes;
  }

  async #dialectForCard(): Promise<Dialect | undefined> {
    const opened = this.#use();
    const { atr } = opened.terminal;
    let dialect: Dialect | undefined = atr && opened.storage;
    if (atr && mayBeTag(atr)) {
      // Asked again for each new card, since a tag that leaves during the question gives a wrong "no".
      if (!opened.passThrough && opened.askedWith !== atr) await this.#learnDialect(opened);
      opened.askedWith = atr;
      dialect = opened.passThrough ?? dialect;
    }
    if (dialect !== opened.dialect) await opened.dialect?.release();
    opened.dialect = dialect;
    return dialect;
  }

  /** A reader takes commands only while it has a card, so what it can do shows with its first tag. */
  async #learnDialect(opened: Opened): Promise<void> {
    const { terminal, abilities } = opened;
    const { mode, compat, log } = this.#options;
    const all = [new Transparent(terminal, abilities), new Acr122(terminal, abilities)];
    for (const dialect of /acr122/i.test(terminal.name) ? all.reverse() : all) {
      const allowed = mode ? mode === dialect.mode : !compat || dialect.mode === 'acr122';
      if (!allowed || !(await dialect.suits())) continue;
      opened.passThrough = dialect;
      abilities.pagesPerAnswer = dialect.pagesPerAnswer;
      abilities.forget('storageOnly');
      log.debug({ mode: dialect.mode }, 'The reader passes tag commands through');
      return;
    }
    if (!mode && !compat && (await activeCard(terminal))) abilities.learn('storageOnly');
  }

  #use(): Opened {
    const opened = this.#opened;
    if (!opened) throw new NtagError('READER_OFFLINE', 'The reader is not open.');
    if (opened.terminal.failure) throw opened.terminal.failure;
    return opened;
  }
}
