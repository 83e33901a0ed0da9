import { byteAt, concatBytes, sameBytes } from '../../base/bytes.js';
import { pause, type Clock } from '../../base/clock.js';
import type { Abilities } from '../abilities.js';
import {
  checkCommandSize,
  crcA,
  inferRefusal,
  isUid,
  READ_BYTES,
  shortAnswer,
  TAG_COMMAND,
} from '../iso14443.js';
import type { Card, TagAnswer } from '../reader.js';
import type { CommandCrc } from './command-crc.js';
import {
  COMMAND,
  CRC_ENABLED,
  describeStatus,
  LIST_ONE_CARD,
  REGISTER,
  RF_ITEM,
  STATUS,
  switchField,
} from './commands.js';

/** A way to a PN53x. Commands come without their `D4`, and answers without their `D5` and code. */
export interface ChipLink {
  readonly clock: Clock;
  /** For a command that may safely be repeated. */
  call(command: ArrayLike<number>): Promise<Uint8Array>;
  /** Sends it exactly once. Undefined if it was refused, or its answer lost. It may wait `workMs` for a card. */
  callOnce(command: ArrayLike<number>, workMs?: number): Promise<Uint8Array | undefined>;
}

/** With its CRC and the chip's own three bytes, this many pages still fit a normal frame and a short APDU. */
export const MAX_READ_PAGES = 60;

/** SetParameters with every flag off. After an automatic RATS, a phone or a bank card would ignore listings. */
const NO_AUTOMATIC_STEPS = [COMMAND.setParameters, 0x00];
/** A WRITE may take 10 ms. */
const TAG_TIME_OUT_MS = 25;
/** The power-on values of two settings that share an item with ours, and matter only between two NFC devices. */
const ATR_RES_TIME_OUT = 0x0b;
const ATR_AND_PSL_RETRIES = [0x00, 0x01];
/** MxRtyPassiveActivation. A selected tag ignores the first REQA, so even a quick look needs a retry. */
const RETRIES = { quick: 0x02, forEver: 0xff };
/** ISO 14443-3 gives a card 5 ms to notice that the field has gone, and as long to start up. */
const FIELD_SETTLES_MS = 10;
const FIRST_TARGET = 0x01;
const CASCADE_TAG = 0x88;
/** What happens this often in a row is the chip's habit, and no accident. */
const SURE_AFTER = 3;
const DATA_BYTES = { [TAG_COMMAND.getVersion]: 8, [TAG_COMMAND.read]: READ_BYTES };

/** Which CRCs the host takes over from the chip. */
type HostCrcs = 'none' | 'receive' | 'both';

/** The commands of a PN53x, whether it is on a serial line or inside an ACR122U. */
export class Pn53x {
  /** The RFConfiguration commands in force, by item. */
  readonly #settings = new Map<number, Uint8Array>();
  /** Undefined while the registers may hold anything. */
  #hostCrcs: HostCrcs | undefined;
  #takesRegisters = true;
  #sawCrc = false;
  #hasTarget = false;
  #secondListings = 0;

  /** Without `commandCrc` the chip adds every CRC, which suits a link that checks itself, such as USB. */
  constructor(
    private readonly link: ChipLink,
    private readonly abilities: Abilities,
    private readonly commandCrc?: CommandCrc,
  ) {}

  /** Such as "PN532 1.6". */
  async model(): Promise<string> {
    const [chip = 0x32, version = 0, revision = 0] = await this.link.call([COMMAND.getFirmwareVersion]);
    return `PN5${chip.toString(16)} ${version}.${revision}`;
  }

  /** Sends every setting, also those that were changed since the last time: the chip may have restarted. */
  async configure(): Promise<void> {
    this.#hostCrcs = undefined;
    for (const command of [NO_AUTOMATIC_STEPS, ...this.#settings.values()]) await this.link.call(command);
    if (!this.#settings.has(RF_ITEM.timings)) await this.#setTimeOut(TAG_TIME_OUT_MS);
    // The chip must never repeat a command by itself: it might be a password.
    await this.#set(RF_ITEM.maxRtyCom, [0]);
  }

  /** For a chip that someone else has used meanwhile. */
  forgetSettings(): void {
    this.#settings.clear();
    this.#hostCrcs = undefined;
  }

  /** Finds out whether a register keeps what is written to it. Some clones have none. */
  async testRegisters(): Promise<void> {
    for (let tries = 0; tries < SURE_AFTER && !this.abilities.has('compat'); tries++) {
      await this.link.callOnce([COMMAND.writeRegister, ...REGISTER.rxMode, 0x00]);
      const value = (await this.link.callOnce([COMMAND.readRegister, ...REGISTER.rxMode]))?.at(-1);
      if (value !== undefined && !(value & CRC_ENABLED)) return;
    }
    this.#takesRegisters = false;
    if (!this.abilities.has('compat')) this.abilities.learn('keepsCrc');
  }

  async switchField(on: boolean): Promise<void> {
    await this.link.call(switchField(on));
    await pause(this.link.clock, FIELD_SETTLES_MS);
  }

  /** Sets how long the next listing tries. */
  prepareListing(patience: keyof typeof RETRIES): Promise<void> {
    return this.#set(RF_ITEM.maxRetries, [...ATR_AND_PSL_RETRIES, RETRIES[patience]]);
  }

  /** The card in the answer to a listing: count, number, ATQA (2), SAK, length of the UID, UID. */
  listed(answer: Uint8Array | undefined): Card | undefined {
    const [count, , , , sak = 0, length = 0] = answer ?? [];
    const uid = answer?.slice(6, 6 + length);
    const card = count === 1 && uid?.length === length && isUid(uid) ? { uid, sak } : undefined;
    // Selecting a card turns the chip's CRCs back on.
    this.#hostCrcs = card && 'none';
    this.#hasTarget = card !== undefined;
    return card;
  }

  look(): Promise<Card | undefined> {
    return this.#list(LIST_ONE_CARD);
  }

  async select(uid: Uint8Array): Promise<boolean> {
    const card = await this.#list([...LIST_ONE_CARD, ...withCascadeTags(uid)]);
    return card !== undefined && sameBytes(card.uid, uid);
  }

  /** A Type 2 command. The host checks the CRC if it can: the chip takes ACK, NAK and damage for one error. */
  async exchange(command: Uint8Array): Promise<TagAnswer> {
    checkCommandSize(command);
    if (this.#settings.has(RF_ITEM.timings)) await this.#setTimeOut(TAG_TIME_OUT_MS);
    if (!this.#takesRegisters || this.abilities.has('keepsCrc')) return this.#exchangePlainly(command);

    const sendsCrc = this.commandCrc?.byHost(command) ?? false;
    await this.#takeOverCrcs(sendsCrc ? 'both' : 'receive');
    const sent = concatBytes([COMMAND.inCommunicateThru], command, sendsCrc ? crcA(command) : []);
    const raw = tagAnswer(await this.link.callOnce(sent));
    if (!this.#sawCrc && raw.kind === 'data' && raw.bytes.length === DATA_BYTES[byteAt(command, 0)]) {
      // The register only seemed to work. This was a read, so it may be sent again.
      this.abilities.learn('keepsCrc');
      return this.#exchangePlainly(command);
    }
    const answer = raw.kind === 'data' ? withoutCrc(raw.bytes) : raw;
    this.#sawCrc ||= answer.kind === 'data';
    if (answer.kind === 'garbled') this.#hostCrcs = undefined;
    return this.commandCrc?.judge(command, answer) ?? answer;
  }

  /** An ISO-DEP block. It has no 4-bit answer, so the CRCs are left to the chip. */
  async exchangeBlock(block: Uint8Array, waitMs: number): Promise<TagAnswer> {
    const timeOutMs = await this.#setTimeOut(waitMs);
    await this.#takeOverCrcs('none');
    // A card past RATS answers no listing, so an empty one need not be repeated.
    this.#hasTarget = false;
    return tagAnswer(await this.link.callOnce(concatBytes([COMMAND.inCommunicateThru], block), timeOutMs));
  }

  /** A chip that sends one REQA, whatever it was told, only ends the selection with it. So it gets a second go. */
  async #list(command: number[]): Promise<Card | undefined> {
    await this.prepareListing('quick');
    const hadTarget = this.#hasTarget;
    const first = this.listed(await this.link.call(command));
    if (!hadTarget) return first;
    const card = first ?? this.listed(await this.link.call(command));
    this.#secondListings = card && !first ? this.#secondListings + 1 : 0;
    if (this.#secondListings === SURE_AFTER) this.abilities.learn('missesSelected');
    return card;
  }

  /** As libnfc does it: the chip minds the CRCs, and takes a WRITE's ACK itself. */
  async #exchangePlainly(command: Uint8Array): Promise<TagAnswer> {
    const send = (route: number[], bytes: Uint8Array) => this.link.callOnce(concatBytes(route, bytes));
    const writes = command[0] === TAG_COMMAND.write;
    await this.#takeOverCrcs('none');
    const reply = await send(
      writes ? [COMMAND.inDataExchange, FIRST_TARGET] : [COMMAND.inCommunicateThru],
      command,
    );
    const [status = STATUS.timeOut] = reply ?? [];
    if (writes && status === STATUS.ok)
      return reply?.length === 2 ? shortAnswer(byteAt(reply, 1)) : { kind: 'ack' };
    const mayBeNak = writes
      ? status !== STATUS.timeOut && status !== STATUS.wrongContext
      : status === STATUS.crcError && command[0] !== TAG_COMMAND.compatibilityWrite;
    if (!mayBeNak) return tagAnswer(reply);
    const probe = async (read: Uint8Array) => tagAnswer(await send([COMMAND.inCommunicateThru], read));
    return inferRefusal(probe, describeStatus(status));
  }

  async #takeOverCrcs(wanted: HostCrcs): Promise<void> {
    if (wanted === this.#hostCrcs || !this.#takesRegisters) return;
    await this.link.call([
      COMMAND.writeRegister,
      ...[...REGISTER.rxMode, wanted === 'none' ? CRC_ENABLED : 0x00],
      ...[...REGISTER.txMode, wanted === 'both' ? 0x00 : CRC_ENABLED],
      // A listing that found nothing may have left the 7 bits of its REQA set.
      ...(this.#hostCrcs ? [] : [...REGISTER.bitFraming, 0x00]),
    ]);
    this.#hostCrcs = wanted;
  }

  /** The chip waits 100 µs × 2^(code − 1) for a card. Gives the time that was set. */
  async #setTimeOut(atLeastMs: number): Promise<number> {
    const code = 1 + Math.ceil(Math.log2(atLeastMs * 10));
    await this.#set(RF_ITEM.timings, [0x00, ATR_RES_TIME_OUT, code]);
    return 2 ** (code - 1) / 10;
  }

  async #set(item: number, values: number[]): Promise<void> {
    const command = Uint8Array.of(COMMAND.rfConfiguration, item, ...values);
    const present = this.#settings.get(item);
    if (present && sameBytes(present, command)) return;
    // Noted first, since a fault in this very call may have all settings sent again.
    this.#settings.set(item, command);
    await this.link.call(command);
  }
}

/** The UID as anticollision sends it: every level but the last holds a cascade tag and three bytes. */
function withCascadeTags(uid: Uint8Array): number[] {
  if (uid.length <= 4) return [...uid];
  return [CASCADE_TAG, ...uid.subarray(0, 3), ...withCascadeTags(uid.subarray(3))];
}

/** From the chip's status byte and the bytes after it. */
function tagAnswer(reply: Uint8Array | undefined): TagAnswer {
  const [status] = reply ?? [];
  if (!reply || status === undefined) {
    return { kind: 'garbled', reason: 'the PN532 refused the command, or its answer was lost on the line' };
  }
  if (status === STATUS.ok && reply.length > 1) return { kind: 'data', bytes: reply.slice(1) };
  if (status === STATUS.ok) return { kind: 'garbled', reason: 'an empty answer' };
  const silent = status === STATUS.timeOut && reply.length === 1;
  return { kind: silent ? 'silence' : 'garbled', reason: describeStatus(status) };
}

function withoutCrc(frame: Uint8Array): TagAnswer {
  if (frame.length === 1) return shortAnswer(byteAt(frame, 0));
  const bytes = frame.slice(0, -2);
  const sound = bytes.length > 0 && sameBytes(crcA(bytes), frame.subarray(-2));
  return sound ? { kind: 'data', bytes } : { kind: 'garbled', reason: 'an answer with a wrong CRC' };
}
