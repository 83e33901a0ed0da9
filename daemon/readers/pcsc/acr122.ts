import { byteAt, concatBytes } from '../../base/bytes.js';
import { GET_FIRMWARE_VERSION, MAX_READ_PAGES, Pn53x, type ChipLink } from '../pn53x/chip.js';
import type { Card, TagAnswer } from '../reader.js';
import type { Dialect } from './dialect.js';
import type { Terminal } from './terminal.js';

/** An ACR122U passes commands to its PN532 only while it sees a card. */
class CardLost extends Error {}

async function passOn(terminal: Terminal, command: ArrayLike<number>): Promise<Uint8Array | undefined> {
  const response = await terminal.transmit(concatBytes([0xff, 0, 0, 0, command.length + 1, 0xd4], command));
  if (!response) throw new CardLost();
  const [direction, code] = response.data;
  const answers = response.ok && direction === 0xd5 && code === byteAt(command, 0) + 1;
  return answers ? response.data.subarray(2) : undefined;
}

/** The ACR122U. Its firmware polls with the same chip, so only what a tag needs is changed there. */
export class Acr122 implements Dialect {
  readonly mode = 'acr122';
  readonly maxReadPages = MAX_READ_PAGES;
  readonly #link: ChipLink;
  #chip: Pn53x;

  constructor(terminal: Terminal) {
    this.#link = {
      callOnce: (command) => passOn(terminal, command),
      async call(command) {
        const answer = await passOn(terminal, command);
        if (!answer) throw new CardLost();
        return answer;
      },
    };
    this.#chip = new Pn53x(this.#link);
  }

  async suits(): Promise<boolean> {
    return (await this.#unlessLost(this.#link.callOnce(GET_FIRMWARE_VERSION), undefined)) !== undefined;
  }

  look(): Promise<Card | undefined> {
    return this.#unlessLost(this.#chip.look(), undefined);
  }

  select(uid: Uint8Array): Promise<boolean> {
    return this.#unlessLost(this.#chip.select(uid), false);
  }

  exchange(command: Uint8Array): Promise<TagAnswer> {
    return this.#unlessLost(this.#chip.exchange(command), { kind: 'silence' });
  }

  /** The firmware's own polling may change any setting, so all of them are forgotten. */
  release(): Promise<void> {
    this.#chip = new Pn53x(this.#link);
    return Promise.resolve();
  }

  async #unlessLost<Value>(step: Promise<Value>, ifLost: Value): Promise<Value> {
    try {
      return await step;
    } catch (error) {
      if (!(error instanceof CardLost)) throw error;
      await this.release();
      return ifLost;
    }
  }
}
