// `--log-level trace`: every frame and APDU in hex. A secret is shown as X, and so is any checksum over it.
import { toHex } from '../base/bytes.js';
import { silentLog, type Log } from '../base/log.js';
import { TAG_COMMAND } from './iso14443.js';
import { COMMAND, FROM_CHIP, TO_CHIP } from './pn53x/commands.js';

/** PWD and PACK of every NTAG21x and Ultralight EV1, and an Ultralight C's key. The chip is not known here. */
const SECRET_PAGES = [0x12, 0x13, 0x27, 0x28, 0x2b, 0x2c, 0x2d, 0x2e, 0x2f, 0x85, 0x86, 0xe5, 0xe6];
/** The NTAG 424's ChangeKey. Its cryptogram follows the APDU's header and the key's number. */
const CHANGE_KEY = { cla: 0x90, ins: 0xc4, cryptogramAt: 6 };
const I_BLOCK = { mask: 0xe2, value: 0x02, chaining: 0x10, hasCid: 0x08 };

export class Trace {
  /** From now on, bytes that cannot be understood may be a damaged PACK, or an echo of a secret. */
  #sawSecret = false;
  /** COMPATIBILITY_WRITE sends its data in a second command. */
  #secretFollows = false;
  /** A chain's later blocks cannot be told from other APDUs. */
  #chainedKey = false;

  private constructor(
    private readonly log: Log,
    private readonly what: 'Frame' | 'APDU',
  ) {}

  /** Undefined unless the log wants it, so that `trace?.…` costs nothing. */
  static of(log: Log & { isLevelEnabled?(level: string): boolean }, what: 'Frame' | 'APDU') {
    const wanted = log.isLevelEnabled?.('trace') ?? log.trace !== silentLog.trace;
    return wanted ? new Trace(log, what) : undefined;
  }

  /** Masks the bytes from `from` up to `to`. */
  show(direction: 'sent' | 'received', bytes: Uint8Array, from = bytes.length, to = bytes.length): void {
    const hex = toHex(bytes.subarray(0, from)) + 'XX'.repeat(Math.max(0, to - from));
    this.log.trace({ direction, hex: hex + toHex(bytes.subarray(Math.max(from, to))) }, this.what);
  }

  showNoise(bytes: Uint8Array): void {
    const hex = this.#sawSecret ? 'XX'.repeat(bytes.length) : toHex(bytes);
    this.log.trace({ direction: 'received', hex }, 'Noise');
  }

  note(fields: object, message: string): void {
    this.log.trace(fields, message);
  }

  // Each of the following gives the offset at which a secret starts, or Infinity if there is none.

  /** In what goes to a PN53x or comes from it, from the direction byte on. */
  secretInChipMessage(message: Uint8Array): number {
    const [direction, code] = message;
    if (direction === TO_CHIP) {
      const start = code === COMMAND.inCommunicateThru ? 2 : code === COMMAND.inDataExchange ? 3 : Infinity;
      return start === Infinity ? start : start + this.secretInTagCommand(message.subarray(start));
    }
    // A PACK is known by its size, with or without CRC, since the chip may send it again after a later command.
    const fromTag = direction === FROM_CHIP && code === COMMAND.inCommunicateThru + 1;
    return this.#sawSecret && fromTag && message.length >= 5 && message.length <= 7 ? 3 : Infinity;
  }

  secretInTagCommand(command: Uint8Array): number {
    const [code = 0, page = 0] = command;
    const writes = code === TAG_COMMAND.write || code === TAG_COMMAND.compatibilityWrite;
    const follows = this.#secretFollows;
    this.#secretFollows = code === TAG_COMMAND.compatibilityWrite && SECRET_PAGES.includes(page);
    if (follows) return this.#secretAt(0);
    if (code === TAG_COMMAND.passwordAuth) return this.#secretAt(1);
    if (writes && SECRET_PAGES.includes(page)) return this.#secretAt(2);
    if ((code & I_BLOCK.mask) !== I_BLOCK.value) return Infinity;

    const start = code & I_BLOCK.hasCid ? 2 : 1;
    if (this.#chainedKey) return start;
    const offset = start + this.secretInCardApdu(command.subarray(start));
    this.#chainedKey = offset < Infinity && (code & I_BLOCK.chaining) !== 0;
    return offset;
  }

  secretInCardApdu([cla, ins]: Uint8Array): number {
    return cla === CHANGE_KEY.cla && ins === CHANGE_KEY.ins
      ? this.#secretAt(CHANGE_KEY.cryptogramAt)
      : Infinity;
  }

  #secretAt(offset: number): number {
    this.#sawSecret = true;
    return offset;
  }
}
