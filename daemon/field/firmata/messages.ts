// The few Firmata messages that watching a pin takes. A command byte has its top bit set; data bytes do not.
const DIGITAL_PORT = 0x90;
const REPORT_PORT = 0xd0;
const SYSEX_START = 0xf0;
const SET_PIN_MODE = 0xf4;
const SYSEX_END = 0xf7;
const VERSION = 0xf9;
const PIN_QUERY = 0x6d;
const PIN_RESPONSE = 0x6e;

export const INPUT = 0;
export const OUTPUT = 1;

/** Longer than any message that we read. The rest of one that we do not read is dropped. */
const MAX_MESSAGE = 8;

export const portOf = (pin: number) => pin >> 3;
export const maskOf = (pin: number) => 1 << (pin & 7);

// No message that writes a level is here on purpose: it could drive the pin high or pull it up to 5 V.
export const askVersion = () => [VERSION];
export const askPin = (pin: number) => [SYSEX_START, PIN_QUERY, pin, SYSEX_END];
export const setMode = (pin: number, mode: typeof INPUT | typeof OUTPUT) => [SET_PIN_MODE, pin, mode];
/** The board sends the port's levels at once, and then at every change. */
export const reportPortOf = (pin: number) => [REPORT_PORT | portOf(pin), 1];

export type Message =
  | { kind: 'version' }
  | { kind: 'port'; port: number; levels: number }
  /** `written` is an output's level or an input's pull-up. Both are missing if there is no such pin. */
  | { kind: 'pin'; pin: number; mode: number | undefined; written: number | undefined };

/** Finds those messages in a byte stream. Every command byte starts afresh, so damage never spreads. */
export class MessageParser {
  #command = 0;
  #data: number[] = [];

  push(bytes: Uint8Array): Message[] {
    const messages: Message[] = [];
    for (const byte of bytes) {
      const message = byte & 0x80 ? this.#takeCommand(byte) : this.#takeData(byte);
      if (message) messages.push(message);
    }
    return messages;
  }

  #takeCommand(command: number): Message | undefined {
    const endsSysex = command === SYSEX_END && this.#command === SYSEX_START;
    const [id, pin, mode, written] = this.#data;
    this.#command = command;
    this.#data = [];
    if (endsSysex && id === PIN_RESPONSE && pin !== undefined) return { kind: 'pin', pin, mode, written };
    return undefined;
  }

  #takeData(byte: number): Message | undefined {
    if (this.#data.length < MAX_MESSAGE) this.#data.push(byte);
    if (this.#data.length !== 2) return undefined;
    if (this.#command === VERSION) return { kind: 'version' };
    if ((this.#command & 0xf0) !== DIGITAL_PORT) return undefined;
    const [low = 0] = this.#data;
    return { kind: 'port', port: this.#command & 0x0f, levels: low | ((byte & 1) << 7) };
  }
}
