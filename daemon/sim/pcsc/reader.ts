import { toHex } from '../../base/bytes.js';
import { remember } from '../history.js';
import { NO_TARGETS, Pn532Firmware } from '../pn532/firmware.js';
import { FROM_HOST, TO_HOST } from '../pn532/frames.js';
import type { Listed } from '../pn532/targets.js';
import type { SimField } from '../radio/field.js';
import { ACK, nibbleOf, WUPA } from '../radio/frame.js';
import { READ, WRITE } from '../tag/commands.js';
import { dataOf, succeeded, SW } from './apdu.js';
import { atrOf } from './atr.js';
import { TransparentSession } from './session.js';

export interface PcscOptions {
  /** All know the storage-card commands. An ACR122U also passes commands to its PN532; `part3` has sessions. */
  kind: 'acr122u' | 'part3' | 'storage';
  /** Whether it selects the card again by itself when a storage-card command fails. Default: false. */
  reselects?: boolean;
}

const READER_CLASS = 0xff;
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

  constructor(
    readonly field: SimField,
    private readonly options: PcscOptions,
  ) {
    this.#chip = new Pn532Firmware(field);
    this.#session = new TransparentSession(this.#chip.radio);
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

  powerOff(): void {
    this.#session.open = false;
    this.field.switch(false);
  }

  apdu(apdu: Uint8Array): Uint8Array {
    remember(this.apdus, toHex(apdu));
    return Uint8Array.from(apdu.length < 5 ? SW.wrongLength : this.#run(apdu));
  }

  #run(apdu: Uint8Array): ArrayLike<number> {
    const [cla, instruction, p1, p2 = 0, length = 0] = apdu;
    const { kind } = this.options;
    if (cla !== READER_CLASS) return SW.notSupported;
    if (instruction === 0xca && p1 === 0) return this.#card ? succeeded(this.#card.uid) : SW.failed;
    if (instruction === 0xb0 && p1 === 0) return this.#readBinary(p2, length || 16);
    if (kind === 'acr122u' && instruction === 0x00 && p1 !== 0) return acr122uSetting(p1, p2);

    const data = dataOf(apdu);
    if (!data) return SW.wrongLength;
    if (instruction === 0xd6 && p1 === 0) return this.#updateBinary(p2, data);
    if (kind === 'acr122u' && instruction === 0x00) return this.#passThrough(data);
    if (kind === 'part3' && instruction === 0xc2) return this.#session.run(p2, data);
    return SW.notSupported;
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

/** The firmware version comes without status words. Time-out, polling and buzzer settings change nothing here. */
function acr122uSetting(p1: number | undefined, p2: number): ArrayLike<number> {
  if (p1 === 0x48) return ACR122U_FIRMWARE;
  if (p1 === 0x51) return [0x90, p2];
  return p1 === 0x41 || p1 === 0x52 ? SW.ok : SW.notSupported;
}
