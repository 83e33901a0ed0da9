import { byteAt, concatBytes } from '../../base/bytes.js';
import type { Abilities } from '../abilities.js';
import { MAX_READ_PAGES, Pn53x, type ChipLink } from '../pn53x/chip.js';
import { COMMAND, FROM_CHIP, TO_CHIP } from '../pn53x/commands.js';
import type { Card, TagAnswer } from '../reader.js';
import { PSEUDO_APDU } from './apdus.js';
import type { Dialect } from './dialect.js';
import type { Terminal } from './terminal.js';

/** The PICC operating parameter as delivered, and without its top bit, which is automatic polling. */
const POLLING = { on: 0xff, off: 0x7f };

/** An ACR122U passes commands to its PN532 only while it believes that it has a card. */
class CardLost extends Error {}

async function passOn(terminal: Terminal, command: ArrayLike<number>): Promise<Uint8Array | undefined> {
  const apdu = concatBytes(PSEUDO_APDU.directTransmit, [command.length + 1, TO_CHIP], command);
  const response = await terminal.transmit(apdu);
  if (!response) throw new CardLost();
  const [direction, code] = response.data;
  const answers = response.ok && direction === FROM_CHIP && code === byteAt(command, 0) + 1;
  return answers ? response.data.subarray(2) : undefined;
}

/**
 * The ACR122U. Its firmware polls with the same chip about every 280 ms (ChameleonMini issue 302), which would
 * end a tag's authentication or halt it. So that is off while we have a tag, and on again to find the next.
 */
export class Acr122 implements Dialect {
  readonly mode = 'acr122';
  readonly pagesPerAnswer = MAX_READ_PAGES;
  readonly #chip: Pn53x;
  /** Unknown at first, since a host that was killed may have left it off. */
  #polling: boolean | undefined;

  constructor(
    private readonly terminal: Terminal,
    abilities: Abilities,
  ) {
    const link: ChipLink = {
      clock: terminal.clock,
      callOnce: (command) => passOn(terminal, command),
      async call(command) {
        const answer = await passOn(terminal, command);
        if (!answer) throw new CardLost();
        return answer;
      },
    };
    this.#chip = new Pn53x(link, abilities);
  }

  suits(): Promise<boolean> {
    return this.#unlessLost(false, async () => {
      if (!(await passOn(this.terminal, [COMMAND.getFirmwareVersion]))) return false;
      await this.#chip.testRegisters();
      return true;
    });
  }

  look(): Promise<Card | undefined> {
    return this.#unlessLost(undefined, async () => {
      let card = await this.#chip.look();
      if (!card && this.#polling !== false) {
        // A tag that the firmware has halted ignores listings until it has lost its power.
        for (const on of [false, true]) await this.#chip.switchField(on);
        card = await this.#chip.look();
      }
      await (card ? this.#setPolling(false) : this.release());
      return card;
    });
  }

  select(uid: Uint8Array): Promise<boolean> {
    return this.#unlessLost(false, async () => {
      const selected = await this.#chip.select(uid);
      if (selected) await this.#setPolling(false);
      return selected;
    });
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    const answer = await this.#unlessLost(undefined, () => this.#chip.exchange(command));
    return answer ?? { kind: 'silence', reason: this.terminal.lastError };
  }

  /** The firmware's own polling may change any setting. */
  async release(): Promise<void> {
    this.#chip.forgetSettings();
    await this.#setPolling(true);
  }

  async #setPolling(on: boolean): Promise<void> {
    if (on === this.#polling) return;
    const apdu = [...PSEUDO_APDU.setPiccParameter, on ? POLLING.on : POLLING.off, 0x00];
    this.#polling = (await this.terminal.transmit(apdu)) && on;
  }

  async #unlessLost<Value>(ifLost: Value, step: () => Promise<Value>): Promise<Value> {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof CardLost)) throw error;
      await this.release();
      return ifLost;
    }
  }
}
