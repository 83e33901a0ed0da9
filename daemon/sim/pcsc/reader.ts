import { toHex } from '../../base/bytes.js';
import { remember } from '../history.js';
import { NO_TARGETS, Pn532Firmware } from '../pn532/firmware.js';
import { FROM_HOST, TO_HOST } from '../pn532/frames.js';
import type { Pn532Quirks } from '../pn532/quirks.js';
import type { Listed } from '../pn532/targets.js';
import type { SimField } from '../radio/field.js';
import { ACK, cascade, nibbleOf, WUPA } from '../radio/frame.js';
import { READ, WRITE } from '../tag/commands.js';
import { dataOf, succeeded, SW } from './apdu.js';
import { atrOf } from './atr.js';
import { TransparentSession } from './session.js';

/** The quirks of a PN532 are those of the chip inside an ACR122U. */
export interface PcscOptions extends Pn532Quirks {
  /** All know the storage-card commands. An ACR122U also passes commands to its PN532; `part3` has sessions. */
  kind: 'acr122u' | 'part3' | 'storage';
  /** Whether it selects the card again by itself when a storage-card command fails. Default: false. */
  reselects?: boolean;
  /** What its own `poll` leaves the tag in: selected afresh (the default), or halted. */
  pollHalts?: boolean;
  /** It refuses GET DATA, for the UID, inside a transparent session. */
  noUidInSession?: boolean;
  /** In a transparent session it reports an ACK or a NAK as no answer. */
  hidesShortAnswers?: boolean;
}

const READER_CLASS = 0xff;
const INSTRUCTION = { acr122u: 0x00, readBinary: 0xb0, session: 0xc2, getData: 0xca, updateBinary: 0xd6 };
const ACR122U_SETTING = { timeOut: 0x41, firmware: 0x48, piccParameter: 0x51, buzzer: 0x52 };
const AUTOMATIC_POLLING = 0x80;
const ACR122U_FIRMWARE = Buffer.from('ACR122U215');
/** Nothing changes while an APDU runs, so more polls than these would find nothing new. */
const USEFUL_POLLS = 3;

/** A PC/SC reader with the cards in a field, as pcscd sees it: an ATR, power, and APDUs. */
export class SimPcscReader {
  /** The latest APDUs, in hex. */
  readonly apdus: string[] = [];
  /** It hangs: `connectToVpcd` passes no APDU on, and answers none. */
  mute = false;
  readonly #chip: Pn532Firmware;
  readonly #session: TransparentSession;
  #card: Listed | undefined;
  #polls = true;

  constructor(
    readonly field: SimField,
    private readonly options: PcscOptions,
  ) {
    this.#chip = new Pn532Firmware(field, options);
    this.#session = new TransparentSession(this.#chip.radio, options.hidesShortAnswers);
  }

  /** Of the card that the last `powerOn` found. */
  get atr(): Uint8Array | undefined {
    return this.#card && atrOf(this.#card);
  }

  /** Cycles the field, selects a card and gives its ATR. A reset is the same. */
  powerOn(): Uint8Array | undefined {
    this.powerOff();
    this.field.switch(true);
    this.#chip.targets.forget();
    [this.#card] = this.#chip.targets.list(1, []);
    return this.atr;
  }

  /** One round of the reader's own search, unless the host has stopped that. True if a card came or went. */
  poll(): boolean {
    if (!this.#polls || this.#session.open) return false;
    const before = this.#card;
    if (!before) this.powerOn();
    else if (!this.#answers(before)) this.#card = undefined;
    if (this.options.pollHalts && this.#card && !this.#card.isoDep) this.#chip.radio.halt();
    return this.#card !== before;
  }

  powerOff(): void {
    this.#session.open = false;
    this.field.switch(false);
  }

  apdu(apdu: Uint8Array): Uint8Array {
    remember(this.apdus, toHex(apdu));
    return Uint8Array.from(
      apdu.length < (apdu[0] === READER_CLASS ? 5 : 4) ? SW.wrongLength : this.#run(apdu),
    );
  }

  #run(apdu: Uint8Array): ArrayLike<number> {
    const [cla, instruction, p1, p2 = 0, length = 0] = apdu;
    const { kind } = this.options;
    const isoDep = this.#card?.isoDep;
    if (cla !== READER_CLASS) return isoDep ? (isoDep.exchange(apdu) ?? []) : SW.notSupported;
    if (instruction === INSTRUCTION.getData && p1 === 0) return this.#uid();
    if (instruction === INSTRUCTION.readBinary && p1 === 0) return this.#readBinary(p2, length || 16);
    if (kind === 'acr122u' && instruction === INSTRUCTION.acr122u && p1 !== 0)
      return this.#acr122uSetting(p1, p2);

    const data = dataOf(apdu);
    if (!data) return SW.wrongLength;
    if (instruction === INSTRUCTION.updateBinary && p1 === 0) return this.#updateBinary(p2, data);
    if (kind === 'acr122u' && instruction === INSTRUCTION.acr122u) return this.#passThrough(data);
    if (kind === 'part3' && instruction === INSTRUCTION.session) return this.#session.run(p2, data);
    return SW.notSupported;
  }

  #answers({ uid, isoDep }: Listed): boolean {
    const { radio } = this.#chip;
    const wake = () => radio.activate(WUPA, cascade(uid)) !== undefined;
    radio.prepareSelection();
    return isoDep ? isoDep.isPresent() : wake() || wake();
  }

  #uid(): ArrayLike<number> {
    if (this.#session.open && this.options.noUidInSession) return SW.notNow;
    return this.#card ? succeeded(this.#card.uid) : SW.failed;
  }

  /** The firmware version comes without status words. The time-out and the buzzer change nothing here. */
  #acr122uSetting(setting: number | undefined, value: number): ArrayLike<number> {
    if (setting === ACR122U_SETTING.firmware) return ACR122U_FIRMWARE;
    if (setting === ACR122U_SETTING.timeOut || setting === ACR122U_SETTING.buzzer) return SW.ok;
    if (setting !== ACR122U_SETTING.piccParameter) return SW.notSupported;
    this.#polls = (value & AUTOMATIC_POLLING) !== 0;
    return [0x90, value];
  }

  #readBinary(page: number, length: number): ArrayLike<number> {
    if (length > 16) return SW.wrongLength;
    const data = this.#chip.radio.ask([READ, page]);
    return data ? succeeded(data.subarray(0, length)) : this.#failed();
  }

  #updateBinary(page: number, data: Uint8Array): ArrayLike<number> {
    if (data.length !== 4) return SW.wrongLength;
    const answer = this.#chip.radio.send([WRITE, page, ...data]);
    return answer && nibbleOf(answer) === ACK ? SW.ok : this.#failed();
  }

  #failed(): ArrayLike<number> {
    const { radio } = this.#chip;
    if (this.options.reselects && !radio.activate(WUPA)) radio.activate(WUPA);
    return SW.failed;
  }

  #passThrough(command: Uint8Array): ArrayLike<number> {
    const [direction, code = 0] = command;
    const reply = direction === FROM_HOST ? this.#chip.run(code, command.subarray(2)) : undefined;
    if (!reply) return SW.failed;
    if (!('poll' in reply)) return succeeded([TO_HOST, code + 1], reply);
    let found: Uint8Array | undefined;
    for (let poll = 0; poll < Math.min(reply.polls, USEFUL_POLLS); poll++) found ??= reply.poll();
    // A search without end outlasts the reader's patience.
    return found || reply.polls < Infinity ? succeeded([TO_HOST, code + 1], found ?? NO_TARGETS) : SW.failed;
  }
}
