import { byteAt } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { READ_BYTES, TAG_COMMAND } from '../iso14443.js';
import type { Card, TagAnswer } from '../reader.js';
import { PSEUDO_APDU } from './apdus.js';
import { activeCard, hasUid, type Dialect } from './dialect.js';
import type { Terminal } from './terminal.js';

/** Any other reader: READ BINARY and UPDATE BINARY, with the reader keeping the card selected. */
export class Storage implements Dialect {
  readonly mode = 'storage';
  readonly pagesPerAnswer = 0;
  readonly #terminal: Terminal;
  #card: Card | undefined;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  async look(): Promise<Card | undefined> {
    this.#card = await activeCard(this.#terminal);
    return this.#card;
  }

  async select(uid: Uint8Array): Promise<boolean> {
    return hasUid(await this.look(), uid);
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    if (command[0] === TAG_COMMAND.read && command.length === 2) {
      // One failure may be the radio's. Only a second one is the tag's refusal.
      const answer = await this.#read(byteAt(command, 1));
      return answer.kind === 'nak' ? this.#read(byteAt(command, 1)) : answer;
    }
    if (command[0] === TAG_COMMAND.write && command.length === 6) {
      const data = command.subarray(2);
      const response = await this.#terminal.transmit([
        ...PSEUDO_APDU.updateBinary,
        byteAt(command, 1),
        data.length,
        ...data,
      ]);
      if (response?.ok) return { kind: 'ack' };
      // No response means no card. Another may be there by the next try, so its UID must be checked first.
      return response ? this.#explainFailure() : { kind: 'silence', reason: this.#terminal.lastError };
    }
    throw new NtagError(
      'UNSUPPORTED',
      `${this.#terminal.name} only reads and writes pages. For this, use a PN532, an ACR122U or an ACR1252U.`,
    );
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  async #read(page: number): Promise<TagAnswer> {
    const bytes = await this.#readBinary(page);
    return bytes ? { kind: 'data', bytes } : this.#explainFailure();
  }

  async #readBinary(page: number): Promise<Uint8Array | undefined> {
    const response = await this.#terminal.transmit([...PSEUDO_APDU.readBinary, page, READ_BYTES]);
    return response?.ok && response.data.length === READ_BYTES ? response.data : undefined;
  }

  /** The reader has one error for everything. If the same tag is still there, it must have refused. */
  async #explainFailure(): Promise<TagAnswer> {
    const reason = this.#terminal.lastError;
    // A refusal deselects the tag. Some readers select it again by themselves; the rest need a reset.
    const revived = (await this.#readBinary(0)) !== undefined || (await this.#terminal.resetCard());
    const same = revived && this.#card && hasUid(await activeCard(this.#terminal), this.#card.uid);
    return same ? { kind: 'nak' } : { kind: 'silence', reason };
  }
}
