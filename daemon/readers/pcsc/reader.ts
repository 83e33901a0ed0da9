import { NtagError } from '../../base/errors.js';
import type { Clock } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { Card, Reader, ReaderInfo, TagAnswer } from '../reader.js';
import { Acr122 } from './acr122.js';
import { mayBeTag, type Dialect, type Mode } from './dialect.js';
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
}

interface Session {
  terminal: Terminal;
  info: ReaderInfo;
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
  #session: Session | undefined;

  /** `name` is a part of the reader's name, or empty for the first contactless one. */
  constructor(name: string, options: PcscOptions) {
    this.#name = name;
    this.#options = options;
  }

  async open(): Promise<ReaderInfo> {
    const closed = this.close();
    const terminal = new Terminal(this.#name, this.#options.clock);
    const storage = new Storage(terminal);
    const info = { model: '', passThrough: false, maxReadPages: storage.maxReadPages };
    this.#session = { terminal, info, storage };
    try {
      await closed;
      await terminal.open();
    } catch (error) {
      await terminal.close();
      throw error;
    }
    info.model = terminal.name;
    return info;
  }

  async close(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    await session?.dialect?.release().catch(() => undefined);
    await session?.terminal.close();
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
    return (await this.#use().dialect?.exchange(command)) ?? { kind: 'silence' };
  }

  async #dialectForCard(): Promise<Dialect | undefined> {
    const session = this.#use();
    const { atr } = session.terminal;
    let dialect: Dialect | undefined = atr && session.storage;
    if (atr && mayBeTag(atr)) {
      // Asked again for each new card, since a tag that leaves during the question gives a wrong "no".
      if (!session.passThrough && session.askedWith !== atr) await this.#learnDialect(session);
      session.askedWith = atr;
      dialect = session.passThrough ?? dialect;
    }
    if (dialect !== session.dialect) await session.dialect?.release();
    session.dialect = dialect;
    return dialect;
  }

  /** A reader takes commands only while it has a card, so what it can do shows with its first tag. */
  async #learnDialect(session: Session): Promise<void> {
    const { terminal, info } = session;
    const { mode, log } = this.#options;
    const all = [new Transparent(terminal), new Acr122(terminal)];
    for (const dialect of /acr122/i.test(terminal.name) ? all.reverse() : all) {
      if ((mode && mode !== dialect.mode) || !(await dialect.suits())) continue;
      session.passThrough = dialect;
      Object.assign(info, { passThrough: true, maxReadPages: dialect.maxReadPages });
      log.debug({ mode: dialect.mode }, 'The reader passes tag commands through');
      return;
    }
  }

  #use(): Session {
    const session = this.#session;
    if (!session) throw new NtagError('READER_OFFLINE', 'The reader is not open.');
    if (session.terminal.failure) throw session.terminal.failure;
    return session;
  }
}
