import { concatBytes } from '../../base/bytes.js';
import type { SimField } from '../radio/field.js';
import { ACK, checkCrc, nibbleOf, withCrc, type Frame } from '../radio/frame.js';
import { Initiator } from '../radio/initiator.js';
import { COMP_WRITE, READ, WRITE } from '../tag/commands.js';
import { MAX_FRAME_DATA } from './frames.js';
import type { Pn532Quirks } from './quirks.js';

export const STATUS = {
  ok: 0x00,
  timeout: 0x01,
  crcError: 0x02,
  framingError: 0x05,
  collision: 0x06,
  overflow: 0x0e,
  wrongFormat: 0x13,
  mifareAuthFailed: 0x14,
  notAcceptable: 0x27,
};

const TX_MODE = 0x6302;
const RX_MODE = 0x6303;
const CONTROL = 0x633c;
const BIT_FRAMING = 0x633d;
const CRC_ENABLED = 0x80;
/** The speed and framing bits of TX_MODE, all zero for type A at 106 kbit/s. */
const OTHER_MODULATION = 0x73;
const LAST_BITS = 0x07;
const FAST_READ = 0x3a;
const MIFARE_AUTH = [0x60, 0x61];
/** An answer's frame also holds the direction, the command and the status. */
const MAX_ANSWER = MAX_FRAME_DATA - 3;

/** A status byte, then any data. */
export type ExchangeResult = Uint8Array;
export const withStatus = (status: number, data: ArrayLike<number> = []): ExchangeResult =>
  concatBytes([status], data);

/** The PN532's contactless unit: its registers, and the two ways of passing a command to a tag. */
export class Pn532Radio extends Initiator {
  /** How long it waits for a tag's answer. */
  timeoutMs = 51.2;
  /** How often it repeats a command that got no answer. */
  retries = 0;
  /** Milliseconds spent so far on answers that never came. */
  waitTime = 0;
  readonly #registers = new Map<number, number>();
  readonly #inertRegisters = new Map<number, number>();

  constructor(
    field: SimField,
    private readonly quirks: Pn532Quirks,
  ) {
    super(field);
    this.prepareSelection();
  }

  readRegister(address: number): number {
    return this.#inertRegisters.get(address) ?? this.#register(address);
  }

  writeRegister(address: number, value: number): void {
    const { registers } = this.quirks;
    if (registers === 'inert') this.#inertRegisters.set(address, value);
    else if (registers !== 'ignored' && !(registers === 'receiveOnly' && address === TX_MODE))
      this.#registers.set(address, value);
  }

  /** The firmware sets the unit up afresh for every selection, undoing what the host wrote. */
  prepareSelection(): void {
    this.#registers.set(TX_MODE, CRC_ENABLED).set(RX_MODE, CRC_ENABLED).set(BIT_FRAMING, 0);
  }

  /** InCommunicateThru: the bytes go out as the registers say. */
  communicate(bytes: Uint8Array): ExchangeResult {
    if (this.quirks.noFastRead && bytes[0] === FAST_READ) return withStatus(STATUS.framingError);
    const lastBits = this.#register(BIT_FRAMING) & LAST_BITS;
    const addsCrc = this.#register(TX_MODE) & CRC_ENABLED;
    return this.#receive(this.#transceive(addsCrc ? withCrc(bytes) : { bytes, lastBits }));
  }

  /** InDataExchange with a MIFARE target: the firmware interprets the command, and knows only a few. */
  exchangeMifare(command: Uint8Array): ExchangeResult {
    const [code = 0] = command;
    const head = command.subarray(0, 2);
    if (code === WRITE) return this.#expectAcks(command);
    if (code === COMP_WRITE) return this.#expectAcks(head, command.subarray(2));
    if (code === READ) {
      const answers = this.#transceive(withCrc(command));
      return answers[0]?.lastBits ? withStatus(STATUS.wrongFormat) : this.#receive(answers);
    }
    if (!MIFARE_AUTH.includes(code)) return withStatus(STATUS.notAcceptable);
    this.#transceive(withCrc([code, command[1] ?? 0]));
    return withStatus(STATUS.mifareAuthFailed);
  }

  #register(address: number): number {
    return this.#registers.get(address) ?? 0;
  }

  #transceive(frame: Frame): Frame[] {
    const audible = frame.bytes.length > 0 && !(this.#register(TX_MODE) & OTHER_MODULATION);
    for (let attempt = 0; attempt <= this.retries; attempt++) {
      const answers = audible ? this.transmit(frame) : [];
      const workTime = answers[0]?.workTime ?? 0;
      if (answers.length > 0 && workTime <= this.timeoutMs) return answers;
      this.waitTime += this.timeoutMs;
    }
    return [];
  }

  #receive([answer, ...others]: Frame[]): ExchangeResult {
    if (!answer) return withStatus(STATUS.timeout);
    if (others.length > 0) return withStatus(STATUS.collision);
    this.#registers.set(CONTROL, (this.#register(CONTROL) & ~LAST_BITS) | (answer.lastBits ?? 0));
    const data = this.#register(RX_MODE) & CRC_ENABLED ? checkCrc(answer) : answer.bytes;
    if (!data) return withStatus(STATUS.crcError);
    return data.length > MAX_ANSWER ? withStatus(STATUS.overflow) : withStatus(STATUS.ok, data);
  }

  #expectAcks(...parts: Uint8Array[]): ExchangeResult {
    for (const part of parts) {
      const [answer] = this.#transceive(withCrc(part));
      if (!answer) return withStatus(STATUS.timeout);
      if (nibbleOf(answer) !== ACK) return withStatus(STATUS.wrongFormat);
    }
    return withStatus(STATUS.ok);
  }
}
