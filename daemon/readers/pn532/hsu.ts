import { pause, type Clock } from '../../base/clock.js';
import type { OpenPort, Port } from '../../base/port.js';
import type { Abilities } from '../abilities.js';
import { IsoDep } from '../iso-dep.js';
import { MAX_READ_PAGES, Pn53x } from '../pn53x/chip.js';
import { CommandCrc } from '../pn53x/command-crc.js';
import { LIST_ONE_CARD, NORMAL_MODE, switchField } from '../pn53x/commands.js';
import type { Card } from '../reader.js';
import type { Trace } from '../trace.js';
import { DEFAULT_BAUD_RATE, FrameChannel } from './channel.js';
import { ask, establishSpeed, switchChip } from './speed.js';
import { Transport } from './transport.js';

/**
 * A chip that waits for a card and one that has lost its power are equally silent. A heartbeat, and the two
 * markers that such a chip misses before it is woken, together take this long.
 */
const NOTICE_RESTART_MS = 1200;
/** After a dip in its power a chip may wake on the heartbeat itself, and seem well without its settings. */
const REFRESH_MS = 3000;
/** With `?compat=1` no command is left waiting, so the host polls. */
const COMPAT_POLL_MS = 40;

/** One opening of a PN532's high-speed UART (HSU), from the wake-up until the port is closed. */
export class HsuLink {
  readonly chip: Pn53x;
  /** Finds cards, including those that are past RATS. */
  readonly cards: IsoDep;
  readonly #transport: Transport;
  #channel: FrameChannel;
  #idleMs = 0;

  private constructor(
    channel: FrameChannel,
    readonly abilities: Abilities,
  ) {
    this.#channel = channel;
    this.#transport = new Transport(channel, () => this.chip.configure());
    this.chip = new Pn53x(this.#transport, abilities, new CommandCrc(() => abilities.learn('keepsSendCrc')));
    this.cards = new IsoDep({
      look: () => this.chip.look(),
      select: (uid) => this.chip.select(uid),
      waitForCard: (signal) => this.#waitForCard(signal),
      exchange: (block, waitMs) => this.chip.exchangeBlock(block, waitMs),
    });
  }

  static async open(openPort: OpenPort, clock: Clock, abilities: Abilities, trace?: Trace): Promise<HsuLink> {
    // Bytes that come before the port is handed over are left from an earlier host.
    let link: HsuLink | undefined = undefined;
    const channel = () => link && link.#channel;
    const port: Port = await openPort({
      data: (bytes) => channel()?.receive(bytes),
      lost: (reason) => channel()?.fail(reason),
    });
    link = new HsuLink(new FrameChannel(port, clock, trace), abilities);
    return link;
  }

  get failed(): boolean {
    return this.#channel.failure !== undefined;
  }

  /** Cycling the field revives tags that another program has halted. */
  async start({ baudRate, cycleField }: { baudRate: number; cycleField: boolean }): Promise<void> {
    const { chip, abilities } = this;
    await establishSpeed(this.#channel, baudRate, abilities);
    await this.#transport.start(abilities);
    abilities.model = await chip.model();
    abilities.pagesPerAnswer = MAX_READ_PAGES;
    await chip.configure();
    await chip.testRegisters();
    if (cycleField) await chip.switchField(false);
    await chip.switchField(true);
  }

  /** Leaves the chip as other programs expect it. No PowerDown: some boards never wake from that. */
  async close(): Promise<void> {
    const { port, clock, trace, baudRate } = this.#channel;
    if (!this.failed) {
      // The call in progress fails with the old channel, and so cannot disturb these last commands.
      this.#channel.fail('The reader was closed.');
      const channel = (this.#channel = new FrameChannel(port, clock, trace, baudRate));
      await tryTwice(() => ask(channel, switchField(false)));
      if (baudRate !== DEFAULT_BAUD_RATE) await tryTwice(() => switchChip(channel, DEFAULT_BAUD_RATE));
    }
    await port.close();
  }

  async #waitForCard(signal: AbortSignal): Promise<Card | undefined> {
    if (this.#idleMs >= REFRESH_MS) {
      this.#idleMs = 0;
      await this.#transport.call(NORMAL_MODE);
      await this.chip.configure();
    }
    const { clock, quietMs } = this.#channel;
    const heartbeatMs = NOTICE_RESTART_MS - 2 * quietMs;
    const deadline = clock.elapsed() + heartbeatMs;
    let card: Card | undefined;
    if (this.abilities.has('compat')) {
      while (!(card = await this.chip.look()) && clock.elapsed() < deadline && !signal.aborted) {
        await pause(clock, COMPAT_POLL_MS, signal);
      }
    } else {
      await this.chip.prepareListing('forEver');
      const answer = await this.#transport.callWaiting(LIST_ONE_CARD, heartbeatMs, signal);
      card = this.chip.listed(answer);
      // A chip that does not wait as it was told must not be asked in a tight loop.
      if (answer && !card) await pause(clock, COMPAT_POLL_MS, signal);
    }
    this.#idleMs = card ? 0 : this.#idleMs + heartbeatMs - Math.max(0, deadline - clock.elapsed());
    return card;
  }
}

/** A lost port ends the tries. */
async function tryTwice(step: () => Promise<boolean>): Promise<void> {
  const attempt = async () => {
    try {
      return await step();
    } catch {
      return true;
    }
  };
  if (!(await attempt())) await attempt();
}
