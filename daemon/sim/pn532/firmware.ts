import { concatBytes } from '../../base/bytes.js';
import type { SimField } from '../radio/field.js';
import { outcome, Pn532Radio, STATUS } from './radio.js';
import { POLL_INTERVAL, type Search } from './search.js';
import { describeTarget, Targets } from './targets.js';

export const SAM_CONFIGURATION = 0x14;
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

  constructor(private readonly field: SimField) {
    this.radio = new Pn532Radio(field);
    this.targets = new Targets(this.radio);
  }

  run(code: number, args: Uint8Array): Reply {
    this.nextBaudRate = undefined;
    this.poweringDown = false;
    if (code === 0x02) return args.length === 0 ? FIRMWARE_VERSION : undefined;
    if (code === 0x42) return this.radio.communicate(args);

    const [first] = args;
    const rest = args.subarray(1);
    if (first === undefined) return undefined;
    switch (code) {
      case 0x00: // Diagnose: only the echo test
        return first === 0 ? args : undefined;
      case 0x06: // ReadRegister
        return args.length % 2
          ? undefined
          : groups(args, 2).map((at) => this.radio.readRegister(address(at)));
      case 0x08: // WriteRegister
        if (args.length % 3) return undefined;
        for (const write of groups(args, 3)) this.radio.writeRegister(address(write), write[2] ?? 0);
        return [];
      case 0x10: // SetSerialBaudRate
        this.nextBaudRate = BAUD_RATES[first];
        return this.nextBaudRate ? [] : undefined;
      case 0x12: // SetParameters
        this.targets.automaticRats = (first & AUTOMATIC_RATS) !== 0;
        return [];
      case SAM_CONFIGURATION: // only the normal mode
        return first === 0x01 ? [] : undefined;
      case 0x16: // PowerDown
        this.poweringDown = true;
        this.field.switch(false);
        return outcome(STATUS.ok);
      case 0x32:
        return this.#configureRadio(first, rest) ? [] : undefined;
      case 0x40: // InDataExchange
        return this.targets.exchange(first, rest);
      case 0x44: // InDeselect
        return outcome(this.targets.deselect(first));
      case 0x4a:
        return this.#listPassiveTargets(first, rest);
      case 0x52: // InRelease
        return outcome(this.targets.release(first));
      case 0x54: // InSelect
        return outcome(this.targets.select(first));
      case 0x60:
        return this.#autoPoll(first, rest);
      default:
        return undefined;
    }
  }

  /** RFConfiguration. The analogue settings (items 0A to 0D) are taken, and change nothing. */
  #configureRadio(item: number, values: Uint8Array): boolean {
    const value = values.at(-1) ?? 0;
    if (item === 0x01 && values.length === 1) this.field.switch((value & 1) === 1);
    else if (item === 0x02 && values.length === 3)
      this.radio.timeout = value ? 0.1 * 2 ** (value - 1) : Infinity;
    else if (item === 0x04 && values.length === 1) this.radio.retries = value;
    else if (item === 0x05 && values.length === 3) this.#selectionRetries = value;
    else return item >= 0x0a && item <= 0x0d;
    return true;
  }

  #listPassiveTargets(max: number, args: Uint8Array): Reply {
    const [modulation = Infinity] = args;
    const uid = args.subarray(1);
    if (max < 1 || max > 2 || modulation > LAST_MODULATION) return undefined;
    if (modulation === TYPE_A && uid.length % 4 !== 0) return undefined;
    return this.#search(this.#selectionRetries === FOR_EVER ? Infinity : this.#selectionRetries + 1, () => {
      const found = modulation === TYPE_A ? this.targets.list(max, groups(uid, 4)) : [];
      return found.length > 0 ? concatBytes([found.length], ...found.map(describeTarget)) : undefined;
    });
  }

  #autoPoll(rounds: number, [period = 0, ...types]: Uint8Array): Reply {
    if (rounds === 0 || period === 0 || types.length === 0) return undefined;
    const wantsTypeA = [AUTO_POLL.generic, AUTO_POLL.mifare, AUTO_POLL.isoDep].some((t) => types.includes(t));
    const duration = rounds === FOR_EVER ? Infinity : rounds * types.length * period * AUTO_POLL.period;
    return this.#search(duration / POLL_INTERVAL, () => {
      const [found] = wantsTypeA ? this.targets.list(1, []) : [];
      if (!found) return undefined;
      const description = describeTarget(found, 0);
      return concatBytes(
        [1, found.ats ? AUTO_POLL.isoDep : AUTO_POLL.mifare, description.length],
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
