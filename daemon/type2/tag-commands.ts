// The commands of an NTAG21x (NTAG213F/216F rev. 3.6, 10), and what is done when the radio loses one.
import { byteAt, concatBytes } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import { TAG_COMMAND } from '../readers/iso14443.js';
import type { Reader, ReaderInfo, TagAnswer } from '../readers/reader.js';
import { tagLost } from '../station/tap.js';

export const COMMAND = { ...TAG_COMMAND, readCounter: 0x39, readSignature: 0x3c, halt: 0x50 } as const;

/** Section 9.3. After any of them the tag is no longer selected. */
export const NAK = { invalidArgument: 0x0, crcError: 0x1, authLimit: 0x4, writeError: 0x5 } as const;

export const PACK_SIZE = 2;
export const PAGES_A_READ = 4;
const VERSION_SIZE = 8;
const SIGNATURE_SIZE = 32;
const NFC_COUNTER_ADDRESS = 0x02;
const COUNTER_SIZE = 3;
const TRIES = 3;

/** A command got no sound answer, though the tag was not seen to leave. */
export class Unanswered extends NtagError {
  constructor(
    /** Every try met silence, as a command does that the chip does not know. */
    readonly wasIgnored: boolean,
    reason: string | undefined,
  ) {
    const said = reason === undefined ? '' : ` The reader said: ${reason}.`;
    super('TAG_LOST', tagLost().message + said, reason === undefined ? {} : { reader: reason });
  }
}

/** For one tap. Where a method gives undefined or false, the tag refused. */
export class TagCommands {
  /** The tag has accepted a password. Any NAK or new selection ends that. */
  authenticated = false;
  /** How often the tag has failed to answer. If this has risen, it may have been out of the field. */
  silences = 0;
  #selected = true;

  constructor(
    private readonly radio: Reader,
    readonly reader: ReaderInfo,
    readonly uid: Uint8Array,
  ) {}

  /** Call when someone else has selected the tag. */
  noteSelected(): void {
    [this.#selected, this.authenticated] = [true, false];
  }

  /** GET_VERSION. Older chips ignore it. */
  version(): Promise<Uint8Array | undefined> {
    return this.#unlessIgnored(this.#ask([COMMAND.getVersion], VERSION_SIZE));
  }

  /** READ_SIG. Some clones ignore it. */
  signature(): Promise<Uint8Array | undefined> {
    return this.#unlessIgnored(this.#ask([COMMAND.readSignature, 0x00], SIGNATURE_SIZE));
  }

  /** READ: four pages, which roll over at the end of readable memory. */
  read(page: number): Promise<Uint8Array | undefined> {
    return this.#ask([COMMAND.read, page], PAGES_A_READ * PAGE_SIZE);
  }

  /** FAST_READ. */
  fastRead(first: number, last: number): Promise<Uint8Array | undefined> {
    return this.#ask([COMMAND.fastRead, first, last], (last - first + 1) * PAGE_SIZE);
  }

  /** READ_CNT, whose low byte comes first. */
  async counter(): Promise<number | undefined> {
    const bytes = await this.#ask([COMMAND.readCounter, NFC_COUNTER_ADDRESS], COUNTER_SIZE);
    return bytes && byteAt(bytes, 0) | (byteAt(bytes, 1) << 8) | (byteAt(bytes, 2) << 16);
  }

  /** WRITE. Only `PlanWriter` calls this, and it reads the page back. */
  async write(page: number, bytes: Uint8Array): Promise<boolean> {
    const answer = this.#ask([COMMAND.write, page, ...bytes], 'ack');
    return (await (this.reader.writeAck ? answer : this.#unlessIgnored(answer))) !== undefined;
  }

  /** PWD_AUTH, once, since a wrong password counts. Only `PasswordAuth` calls this. */
  async passwordAuth(password: Uint8Array): Promise<TagAnswer> {
    const answer = await this.exchange(concatBytes([COMMAND.passwordAuth], password));
    if (isPack(answer)) this.authenticated = true;
    else this.#noteDeselected();
    return answer;
  }

  /** One command, once. */
  async exchange(command: Uint8Array): Promise<TagAnswer> {
    if (!this.#selected) await this.select();
    const answer = await this.radio.exchange(command);
    if (answer.kind === 'silence') this.silences++;
    if (answer.kind === 'nak' || answer.kind === 'silence') this.#noteDeselected();
    return answer;
  }

  /** Throws `TAG_LOST` if the tag has left. */
  async select(): Promise<void> {
    this.#noteDeselected();
    for (let tries = 0; tries < TRIES; tries++) {
      this.#selected = await this.radio.select(this.uid);
      if (this.#selected) return;
      this.silences++;
    }
    throw tagLost();
  }

  /** Brings the tag to the ACTIVE state, the one in which the datasheet has it take PWD_AUTH (8.4.4). */
  async activate(): Promise<void> {
    if (!this.#selected || this.authenticated) await this.select();
  }

  /** For commands that are safe to repeat. */
  async #ask(command: number[], expected: number | 'ack'): Promise<Uint8Array | undefined> {
    const wasAuthenticated = this.authenticated;
    let silences = 0;
    let reason: string | undefined;
    for (let tries = 0; tries < TRIES; tries++) {
      let answer = await this.exchange(Uint8Array.from(command));
      if (expected === 'ack' && answer.kind === 'garbled' && !this.reader.writeAck)
        answer = await this.#inferAck();
      if (answer.kind === 'data' && answer.bytes.length === expected) return answer.bytes;
      if (answer.kind === 'ack' && expected === 'ack') return new Uint8Array();
      // The try before may have been torn, and have left settings under which the tag refuses this one.
      if (isRefusal(answer) && expected === 'ack' && tries > 0) break;
      if (isRefusal(answer)) {
        // A reader that hides the NAK's code may report a tag that is leaving in the same way.
        if (answer.code === undefined) await this.select();
        return undefined;
      }
      if ('reason' in answer) reason = answer.reason;
      // Going on would take the password a second time.
      if (wasAuthenticated && !this.authenticated) break;
      if (answer.kind === 'silence') silences++;
    }
    throw new Unanswered(silences === TRIES, reason);
  }

  /** For a reader that cannot tell an ACK from a NAK: only after an ACK does the tag still answer. */
  async #inferAck(): Promise<TagAnswer> {
    const answer = await this.exchange(Uint8Array.of(COMMAND.read, 0));
    return answer.kind === 'data' || isRefusal(answer) ? { kind: 'ack' } : answer;
  }

  /** Takes silence from a tag that is still there for a refusal. */
  async #unlessIgnored(answer: Promise<Uint8Array | undefined>): Promise<Uint8Array | undefined> {
    try {
      return await answer;
    } catch (error) {
      if (!(error instanceof Unanswered && error.wasIgnored)) throw error;
      await this.select();
      return undefined;
    }
  }

  #noteDeselected(): void {
    this.#selected = this.authenticated = false;
  }
}

/** A NAK for a damaged frame or a failed EEPROM write is none: the tag had nothing against the command. */
export function isRefusal(answer: TagAnswer): answer is TagAnswer & { kind: 'nak' } {
  return answer.kind === 'nak' && answer.code !== NAK.crcError && answer.code !== NAK.writeError;
}

export function isPack(answer: TagAnswer): answer is TagAnswer & { kind: 'data' } {
  return answer.kind === 'data' && answer.bytes.length === PACK_SIZE;
}
