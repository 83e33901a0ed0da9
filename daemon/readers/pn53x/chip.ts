import { byteAt, concatBytes, sameBytes } from '../../base/bytes.js';
import { checkCommandSize, crcA, isUid, shortAnswer } from '../iso14443.js';
import type { Card, TagAnswer } from '../reader.js';
import type { CommandCrc } from './command-crc.js';

/** A way to a PN53x. Commands come without their `D4`, and answers without their `D5` and code. */
export interface ChipLink {
  /** For a command that may safely be repeated. */
  call(command: ArrayLike<number>): Promise<Uint8Array>;
  /** Sends it exactly once. Undefined if its answer was lost, so that it may or may not have run. */
  callOnce(command: ArrayLike<number>): Promise<Uint8Array | undefined>;
}

/** With its CRC and the chip's own three bytes, this many pages still fit a normal frame and a short APDU. */
export const MAX_READ_PAGES = 60;

/** One card at a time: listing two would halt the first. */
export const LIST_ONE_CARD = [0x4a, 0x01, 0x00];
export const GET_FIRMWARE_VERSION = [0x02];
const RECEIVE_CRC_OFF = [0x08, 0x63, 0x03, 0x00];
const SEND_MODE_REGISTER = [0x63, 0x02];
/** Among them automatic RATS, after which a phone or a bank card would ignore the next listing. */
const NO_AUTOMATIC_STEPS = [0x12, 0x00];
const RF_CONFIGURATION = 0x32;
/** 25.6 ms, well over the 10 ms that a WRITE may take. */
const TAG_TIME_OUT = [RF_CONFIGURATION, 0x02, 0x00, 0x0b, 0x09];
const NO_RADIO_RETRIES = [RF_CONFIGURATION, 0x04, 0x00];
const IN_COMMUNICATE_THRU = 0x42;
const STATUS = { ok: 0x00, timeOut: 0x01 };
const CASCADE_TAG = 0x88;
/** A selected tag ignores the first REQA, so even a quick look needs a retry. */
const RETRIES = { quick: 0x02, forEver: 0xff };

export const switchField = (on: boolean) => [RF_CONFIGURATION, 0x01, on ? 0x01 : 0x00];

/** The commands of a PN53x, whether it is on a serial line or inside an ACR122U. */
export class Pn53x {
  readonly #link: ChipLink;
  readonly #commandCrc: CommandCrc | undefined;
  #retries: number | undefined;
  #receiveCrcOff = false;
  #sendCrcOff = false;

  /** Without `commandCrc` the chip adds every CRC, which suits a link that checks itself, such as USB. */
  constructor(link: ChipLink, commandCrc?: CommandCrc) {
    this.#link = link;
    this.#commandCrc = commandCrc;
  }

  /** Such as "PN532 1.6". */
  async model(): Promise<string> {
    const [chip = 0x32, version = 0, revision = 0] = await this.#link.call(GET_FIRMWARE_VERSION);
    return `PN5${chip.toString(16)} ${version}.${revision}`;
  }

  async configure(): Promise<void> {
    this.#retries = undefined;
    for (const command of [NO_AUTOMATIC_STEPS, TAG_TIME_OUT, NO_RADIO_RETRIES])
      await this.#link.call(command);
  }

  /** Sets how long the next listing tries. Every listing also turns the chip's CRCs back on. */
  async prepareListing(patience: keyof typeof RETRIES): Promise<void> {
    this.#receiveCrcOff = false;
    if (this.#retries === RETRIES[patience]) return;
    await this.#link.call([RF_CONFIGURATION, 0x05, 0x00, 0x01, RETRIES[patience]]);
    this.#retries = RETRIES[patience];
  }

  async look(): Promise<Card | undefined> {
    await this.prepareListing('quick');
    return listedCard(await this.#link.call(LIST_ONE_CARD));
  }

  async select(uid: Uint8Array): Promise<boolean> {
    await this.prepareListing('quick');
    const card = listedCard(await this.#link.call([...LIST_ONE_CARD, ...withCascadeTags(uid)]));
    return card !== undefined && sameBytes(card.uid, uid);
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    checkCommandSize(command);
    const hostCrc = this.#commandCrc?.byHost(command) ?? false;
    await this.#takeOverCrc(hostCrc);
    const frame = concatBytes([IN_COMMUNICATE_THRU], command, hostCrc ? crcA(command) : []);
    const answer = tagAnswer(await this.#link.callOnce(frame));
    this.#receiveCrcOff = answer.kind !== 'garbled';
    return this.#commandCrc?.judge(command, answer) ?? answer;
  }

  /** With the receive CRC left to the chip, an ACK, a NAK and a damaged answer would all be one error. */
  async #takeOverCrc(sending: boolean): Promise<void> {
    if (this.#receiveCrcOff && sending === this.#sendCrcOff) return;
    const sendMode = sending || this.#sendCrcOff ? [...SEND_MODE_REGISTER, sending ? 0x00 : 0x80] : [];
    await this.#link.call([...RECEIVE_CRC_OFF, ...sendMode]);
    this.#sendCrcOff = sending;
  }
}

/** The card in the answer to a listing: count, number, ATQA (2), SAK, length of the UID, UID. */
export function listedCard(answer: Uint8Array): Card | undefined {
  const [count, , , , sak = 0, length = 0] = answer;
  const uid = answer.slice(6, 6 + length);
  return count === 1 && uid.length === length && isUid(uid) ? { uid, sak } : undefined;
}

/** The UID as anticollision sends it: every level but the last holds a cascade tag and three bytes. */
function withCascadeTags(uid: Uint8Array): number[] {
  if (uid.length <= 4) return [...uid];
  return [CASCADE_TAG, ...uid.subarray(0, 3), ...withCascadeTags(uid.subarray(3))];
}

function tagAnswer(answer: Uint8Array | undefined): TagAnswer {
  if (answer?.length === 1 && answer[0] === STATUS.timeOut) return { kind: 'silence' };
  if (answer?.[0] !== STATUS.ok) return { kind: 'garbled' };
  if (answer.length === 2) return shortAnswer(byteAt(answer, 1));
  const bytes = answer.slice(1, -2);
  const sound = bytes.length > 0 && sameBytes(crcA(bytes), answer.subarray(-2));
  return sound ? { kind: 'data', bytes } : { kind: 'garbled' };
}
