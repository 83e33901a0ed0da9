import type { Log } from '../base/log.js';

export interface PinState {
  field: boolean;
  sleeping: boolean;
}

/** What a protocol tells the watcher of one pin. */
export interface PinListener {
  /** The pin as it is now. */
  state(state: PinState): void;
  /** The field came or went. `micros` is the board's 32-bit clock, if it tells the time. */
  edge(field: boolean, micros?: number): void;
  /** The board could not hold this many edges, of any pin. */
  lost(count: number): void;
  /** The board may have been reset: its clock and its sleep state are not what they were. */
  restarted(): void;
  offline(reason: string): void;
}

/** What a protocol is given to work with. */
export interface ProtocolHost {
  /** The pins that are watched, by their number in this protocol. */
  pins: ReadonlyMap<number, PinListener>;
  write(bytes: Uint8Array): void;
  log: Log;
}

/** Speaks one protocol with a board. It keeps no time, and a new one is made whenever the board was away. */
export interface ProtocolHandler {
  /** Returns whether the bytes completed a message of this protocol, which shows that the board is alive. */
  receive(bytes: Uint8Array): boolean;
  /** Called at the start and then once a second. */
  poll(): void;
  /** Asks for the change. The answer is a `state`. */
  setSleep(pin: number, sleeping: boolean): void;
}

export interface Protocol {
  baudRate: number;
  /** How long a board may need from a reset to its first message. Opening an Arduino's port resets it. */
  startupMs: number;
  /** What the board must run, for messages. */
  firmware: string;
  begin(host: ProtocolHost): ProtocolHandler;
}
