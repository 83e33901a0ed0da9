import { concatBytes } from '../../base/bytes.js';
import type { SimField } from '../radio/field.js';
import type { Pn532Quirks } from './quirks.js';
import { withStatus, Pn532Radio, STATUS } from './radio.js';
import { POLL_MS, type Search } from './search.js';
import { describeTarget, Targets } from './targets.js';

const DIAGNOSE = 0x00;
const GET_FIRMWARE_VERSION = 0x02;
const READ_REGISTER = 0x06;
const WRITE_REGISTER = 0x08;
const SET_SERIAL_BAUD_RATE = 0x10;
const SET_PARAMETERS = 0x12;
export const SAM_CONFIGURATION = 0x14;
const POWER_DOWN = 0x16;
const RF_CONFIGURATION = 0x32;
const IN_DATA_EXCHANGE = 0x40;
const IN_COMMUNICATE_THRU = 0x42;
const IN_DESELECT = 0x44;
const IN_LIST_PASSIVE_TARGET = 0x4a;
const IN_RELEASE = 0x52;
const IN_SELECT = 0x54;
const IN_AUTO_POLL = 0x60;
const RF_ITEM = {
  field: 0x01,
  timings: 0x02,
  maxRtyCom: 0x04,
  maxRetries: 0x05,
  firstAnalogue: 0x0a,
  lastAnalogue: 0x0d,
};

/** The answer of a search that found nothing. */
export const NO_TARGETS = [0];

const FIRMWARE_VERSION = [0x32, 0x01, 0x06, 0x07];
const BAUD_RATES = [9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600, 1_288_000];
const AUTOMATIC_RATS = 0x10;
const FOR_EVER = 0xff;
const TYPE_A = 0x00;
const LAST_MODULATION = 0x04;
/** InAutoPoll's names for cards at 106 kbit/s, and the milliseconds in its unit of time. */
const AUTO_POLL = { generic: 0x00, mifare: 0x10, isoDep: 0x20, period: 150 };

/** The bytes after the answer's code; a search for cards; or nothing, for a command that is not understood. */
export type Reply = ArrayLike<number> | Search | undefined;

const NEVER_ENDS: Search = { polls: Infinity, poll: () => undefined };

const groups = (bytes: Uint8Array, size: number) =>
  Array.from({ length: Math.floor(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
const address = ([high = 0, low = 0]: Uint8Array) => (high << 8) | low;

/** The commands of the PN532 user manual that a reader needs, and what they remember until a power cut. */
export class Pn532Firmware {
  readonly radio: Pn532Radio;
  /** The rate to change to when the host acknowledges the last answer. */
  nextBaudRate: number | undefined;
  /** The last command was PowerDown. */
  poweringDown = false;
  readonly targets: Targets;
  #selectionRetries = FOR_EVER;

  constructor(
    private readonly field: SimField,
    private readonly quirks: Pn532Quirks = {},
  ) {
    this.radio = new Pn532Radio(field, quirks);
    this.targets = new Targets(this.radio);
  }

  run(code: number, args: Uint8Array): Reply {
    this.nextBaudRate = undefined;
    this.poweringDown = false;
    if (code === GET_FIRMWARE_VERSION) return args.length === 0 ? FIRMWARE_VERSION : undefined;
    if (code === IN_COMMUNICATE_THRU) return this.radio.communicate(args);

    const [first] = args;
    const rest = args.subarray(1);
    if (first === undefined) return undefined;
    switch (code) {
      case DIAGNOSE: // only the echo test
        if (this.quirks.diagnose) return this.quirks.diagnose === 'silent' ? NEVER_ENDS : undefined;
        return first === 0 ? args : undefined;
      case READ_REGISTER:
        return args.length % 2
          ? undefined
          : groups(args, 2).map((at) => this.radio.readRegister(address(at)));
      case WRITE_REGISTER:
        if (args.length % 3 || this.quirks.registers === 'refused') return undefined;
        for (const write of groups(args, 3)) this.radio.writeRegister(address(write), write[2] ?? 0);
        return [];
      case SET_SERIAL_BAUD_RATE:
        this.nextBaudRate = BAUD_RATES[first];
        return this.nextBaudRate ? [] : undefined;
      case SET_PARAMETERS:
        this.targets.automaticRats = (first & AUTOMATIC_RATS) !== 0;
        return [];
      case SAM_CONFIGURATION: // only the normal mode
        return first === 0x01 ? [] : undefined;
      case POWER_DOWN:
        this.poweringDown = true;
        this.field.switch(false);
        return withStatus(STATUS.ok);
      case RF_CONFIGURATION:
        return this.#configureRadio(first, rest) ? [] : undefined;
      case IN_DATA_EXCHANGE:
        return this.targets.exchange(first, rest);
      case IN_DESELECT:
        return withStatus(this.targets.deselect(first));
      case IN_LIST_PASSIVE_TARGET:
        return this.#listPassiveTargets(first, rest);
      case IN_RELEASE:
        return withStatus(this.targets.release(first));
      case IN_SELECT:
        return withStatus(this.targets.select(first));
      case IN_AUTO_POLL:
        return this.#autoPoll(first, rest);
      default:
        return undefined;
    }
  }

  /** RFConfiguration. The analogue settings are taken, and change nothing. */
  #configureRadio(item: number, values: Uint8Array): boolean {
    const value = values.at(-1) ?? 0;
    if (item === RF_ITEM.field && values.length === 1) this.field.switch((value & 1) === 1);
    else if (item === RF_ITEM.timings && values.length === 3)
      this.radio.timeoutMs = value ? 0.1 * 2 ** (value - 1) : Infinity;
    else if (item === RF_ITEM.maxRtyCom && values.length === 1) this.radio.retries = value;
    else if (item === RF_ITEM.maxRetries && values.length === 3) this.#selectionRetries = value;
    else return item >= RF_ITEM.firstAnalogue && item <= RF_ITEM.lastAnalogue;
    return true;
  }

  #listPassiveTargets(max: number, args: Uint8Array): Reply {
    const [modulation = Infinity] = args;
    const uid = args.subarray(1);
    if (max < 1 || max > 2 || modulation > LAST_MODULATION) return undefined;
    if (modulation === TYPE_A && uid.length % 4 !== 0) return undefined;
    const retries = this.quirks.missesSelected ? 0 : this.#selectionRetries;
    return this.#search(this.#selectionRetries === FOR_EVER ? Infinity : retries + 1, () => {
      const found = modulation === TYPE_A ? this.targets.list(max, groups(uid, 4)) : [];
      return found.length > 0 ? concatBytes([found.length], ...found.map(describeTarget)) : undefined;
    });
  }

  #autoPoll(rounds: number, [period = 0, ...types]: Uint8Array): Reply {
    if (rounds === 0 || period === 0 || types.length === 0) return undefined;
    const wantsTypeA = [AUTO_POLL.generic, AUTO_POLL.mifare, AUTO_POLL.isoDep].some((t) => types.includes(t));
    const duration = rounds === FOR_EVER ? Infinity : rounds * types.length * period * AUTO_POLL.period;
    return this.#search(duration / POLL_MS, () => {
      const [found] = wantsTypeA ? this.targets.list(1, []) : [];
      if (!found) return undefined;
      const description = describeTarget(found, 0);
      return concatBytes(
        [1, found.isoDep ? AUTO_POLL.isoDep : AUTO_POLL.mifare, description.length],
        description,
      );
    });
  }

  #search(polls: number, poll: () => Uint8Array | undefined): Search {
    this.targets.forget();
    this.field.switch(true);
    return { polls, poll };
  }
}
