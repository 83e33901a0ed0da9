import { byteAt, concatBytes } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import type { Credential } from '../ntag/keys.js';
import type { Reader, TagAnswer } from '../readers/reader.js';
import { tagLost } from '../station/tap.js';

export const COMMAND = {
  getVersion: 0x60,
  read: 0x30,
  fastRead: 0x3a,
  write: 0xa2,
  compatibilityWrite: 0xa0,
  readCounter: 0x39,
  passwordAuth: 0x1b,
  readSignature: 0x3c,
  halt: 0x50,
} as const;

const NFC_COUNTER = 0x02;
/** A parity or CRC error, and an EEPROM write error: the tag had nothing against the command itself. */
const ACCIDENTAL_NAKS = [0x1, 0x5];
const TRIES = 3;

export type PasswordAnswer = { pack: Uint8Array } | { nak: number | undefined };

/** The tag commands, for one tag. Where a method gives undefined or false, the tag refused. */
export class TagCommands {
  /** What the tag has accepted. Any NAK or new selection ends that. */
  credential: Credential | undefined;
  #selected = true;

  /** The reader must have this tag selected. */
  constructor(
    private readonly reader: Reader,
    readonly uid: Uint8Array,
  ) {}

  version(): Promise<Uint8Array | undefined> {
    return this.#ask([COMMAND.getVersion], 8, { mayIgnore: true });
  }

  signature(): Promise<Uint8Array | undefined> {
    return this.#ask([COMMAND.readSignature, 0x00], 32, { mayIgnore: true });
  }

  /** Four pages, which roll over at the end of readable memory. */
  read(page: number): Promise<Uint8Array | undefined> {
    return this.#ask([COMMAND.read, page], 4 * PAGE_SIZE);
  }

  fastRead(first: number, last: number): Promise<Uint8Array | undefined> {
    return this.#ask([COMMAND.fastRead, first, last], (last - first + 1) * PAGE_SIZE);
  }

  async counter(): Promise<number | undefined> {
    const bytes = await this.#ask([COMMAND.readCounter, NFC_COUNTER], 3);
    return bytes && byteAt(bytes, 0) | (byteAt(bytes, 1) << 8) | (byteAt(bytes, 2) << 16);
  }

  /** Only the writer calls this. */
  async write(page: number, bytes: Uint8Array): Promise<boolean> {
    return (await this.#ask([COMMAND.write, page, ...bytes], 'ack')) !== undefined;
  }

  /** Sent once, whatever happens to the answer: a wrong password may have counted against the tag's limit. */
  async offerPassword(password: Uint8Array): Promise<PasswordAnswer> {
    if (this.credential) await this.select();
    const answer = await this.exchange(concatBytes([COMMAND.passwordAuth], password));
    if (answer.kind === 'data' && answer.bytes.length === 2) {
      this.credential = { password, pack: answer.bytes };
      return { pack: answer.bytes };
    }
    if (isRefusal(answer)) {
      await this.#confirmRefusal(answer);
      return { nak: answer.code };
    }
    this.#forget();
    throw new NtagError(
      'TAG_LOST',
      "The tag's answer to the password was lost. It was not sent again, since a wrong one may have counted.",
    );
  }

  /** One command, once. */
  async exchange(command: Uint8Array): Promise<TagAnswer> {
    if (!this.#selected) await this.select();
    const answer = await this.reader.exchange(command);
    if (answer.kind === 'nak' || answer.kind === 'silence') this.#forget();
    return answer;
  }

  async select(): Promise<void> {
    this.#forget();
    for (let tries = 0; tries < TRIES && !this.#selected; tries++)
      this.#selected = await this.reader.select(this.uid);
    if (!this.#selected) throw tagLost();
  }

  /** For commands that are safe to repeat. With `mayIgnore`, silence from a tag that is there is a refusal. */
  async #ask(
    command: number[],
    expected: number | 'ack',
    { mayIgnore = false } = {},
  ): Promise<Uint8Array | undefined> {
    const authenticated = this.credential !== undefined;
    let silences = 0;
    for (let tries = 0; tries < TRIES; tries++) {
      const answer = await this.exchange(Uint8Array.from(command));
      if (answer.kind === 'data' && answer.bytes.length === expected) return answer.bytes;
      if (answer.kind === 'ack' && expected === 'ack') return new Uint8Array();
      // The try before may have been torn, and have left settings under which the tag refuses this one.
      if (isRefusal(answer) && expected === 'ack' && tries > 0) break;
      if (isRefusal(answer)) {
        await this.#confirmRefusal(answer);
        return undefined;
      }
      // Going on would take the password a second time.
      if (authenticated && !this.credential) break;
      if (answer.kind === 'silence') silences++;
    }
    if (!mayIgnore || silences < TRIES) throw tagLost();
    await this.select();
    return undefined;
  }

  /** A reader that hides the NAK's code may report a tag that is leaving in the same way. */
  async #confirmRefusal({ code }: { code?: number }): Promise<void> {
    if (code === undefined) await this.select();
  }

  #forget(): void {
    this.#selected = false;
    this.credential = undefined;
  }
}

function isRefusal(answer: TagAnswer): answer is TagAnswer & { kind: 'nak' } {
  return answer.kind === 'nak' && !ACCIDENTAL_NAKS.includes(answer.code ?? 0);
}
