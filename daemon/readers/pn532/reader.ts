import { NtagError } from '../../base/errors.js';
import type { Clock } from '../../base/clock.js';
import type { Log } from '../../base/log.js';
import type { OpenPort } from '../../base/port.js';
import { MAX_READ_PAGES } from '../pn53x/chip.js';
import type { Card, Reader, ReaderInfo, TagAnswer } from '../reader.js';
import { Connection } from './connection.js';
import { DEFAULT_BAUD_RATE } from './speed.js';

export interface Pn532Options {
  clock: Clock;
  log: Log;
  /** One of `BAUD_RATES`. */
  baudRate?: number;
}

/** A PN532 in HSU mode, on a serial port or behind a serial bridge. */
export class Pn532Reader implements Reader {
  readonly #openPort: OpenPort;
  readonly #options: Pn532Options;
  #opening: Promise<Connection> | undefined;
  #connection: Connection | undefined;
  #closed = Promise.resolve();
  /** The line broke while the field was ours. Cycling it would count another tap on a resting tag. */
  #resuming = false;

  constructor(openPort: OpenPort, options: Pn532Options) {
    this.#openPort = openPort;
    this.#options = options;
  }

  async open(): Promise<ReaderInfo> {
    const { clock, log, baudRate = DEFAULT_BAUD_RATE } = this.#options;
    const opening = this.close().then(() => Connection.open(this.#openPort, clock));
    this.#opening = opening;
    try {
      const connection = await opening;
      if (this.#opening !== opening) throw new NtagError('READER_OFFLINE', 'The reader was closed.');
      const model = await connection.start({ baudRate, cycleField: !this.#resuming });
      if (connection.speed.baudRate !== baudRate) {
        log.warn({ wanted: baudRate, baudRate: connection.speed.baudRate }, 'The speed could not be changed');
      }
      if (this.#opening === opening) this.#connection = connection;
      return { model, passThrough: true, maxReadPages: MAX_READ_PAGES };
    } catch (error) {
      if (this.#opening === opening) await this.close();
      throw error;
    }
  }

  close(): Promise<void> {
    const opening = this.#opening;
    if (this.#connection) this.#resuming = this.#connection.failed;
    this.#opening = this.#connection = undefined;
    if (opening) this.#closed = opening.then((connection) => connection.close()).catch(() => undefined);
    return this.#closed;
  }

  async waitForCard(signal: AbortSignal): Promise<Card | undefined> {
    const connection = this.#use();
    return signal.aborted ? undefined : connection.waitForCard(signal);
  }

  async look(): Promise<Card | undefined> {
    return this.#use().chip.look();
  }

  async select(uid: Uint8Array): Promise<boolean> {
    return this.#use().chip.select(uid);
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    return this.#use().chip.exchange(command);
  }

  #use(): Connection {
    if (this.#connection) return this.#connection;
    throw new NtagError('READER_OFFLINE', 'The reader is not open.');
  }
}
