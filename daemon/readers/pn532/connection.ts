import { pause, type Clock } from '../../base/clock.js';
import type { OpenPort, Port } from '../../base/port.js';
import { LIST_ONE_CARD, listedCard, Pn53x, switchField } from '../pn53x/chip.js';
import { CommandCrc } from '../pn53x/command-crc.js';
import type { Card } from '../reader.js';
import { Line } from './line.js';
import { ask, DEFAULT_BAUD_RATE, SAM_CONFIGURATION, Speed } from './speed.js';
import { Transport } from './transport.js';

/** ISO 14443-3 gives a card 5 ms to notice that the field has gone, and as long to start up. */
const FIELD_SETTLES_MS = 10;
/** A chip that waits for a card and one that has lost its power are equally silent, so it is asked this often. */
const HEARTBEAT_MS = 1000;
/** After a dip in its power a chip may wake on the heartbeat itself, and seem well without its settings. */
const HEARTBEATS_TO_REFRESH = 3;

/** One opening of the port, from the wake-up to the farewell. */
export class Connection {
  readonly #transport: Transport;
  readonly chip: Pn53x;
  readonly speed = new Speed();
  #line: Line;
  #emptyWaits = 0;

  private constructor(port: Port, clock: Clock) {
    this.#line = new Line(port, clock);
    this.#transport = new Transport(this.#line);
    this.chip = new Pn53x(this.#transport, new CommandCrc());
  }

  static async open(openPort: OpenPort, clock: Clock): Promise<Connection> {
    // Bytes that come before the port is handed over are left from an earlier host.
    let connection: Connection | undefined = undefined;
    const line = () => connection && connection.#line;
    const port = await openPort({
      data: (bytes) => line()?.receive(bytes),
      lost: (reason) => line()?.fail(reason),
    });
    connection = new Connection(port, clock);
    return connection;
  }

  get failed(): boolean {
    return this.#line.failure !== undefined;
  }

  /** Cycling the field revives tags that another program has halted. Gives the chip's model. */
  async start({ baudRate, cycleField }: { baudRate: number; cycleField: boolean }): Promise<string> {
    const line = this.#line;
    await this.speed.establish(line, baudRate);
    await this.#transport.start();
    const model = await this.chip.model();
    await this.chip.configure();
    for (const on of cycleField ? [false, true] : [true]) {
      await this.#transport.call(switchField(on));
      await pause(line.clock, FIELD_SETTLES_MS);
    }
    return model;
  }

  async waitForCard(signal: AbortSignal): Promise<Card | undefined> {
    if (this.#emptyWaits === HEARTBEATS_TO_REFRESH) {
      this.#emptyWaits = 0;
      await this.#transport.call(SAM_CONFIGURATION);
      await this.chip.configure();
    }
    await this.chip.prepareListing('forEver');
    const answer = await this.#transport.callWaiting(LIST_ONE_CARD, HEARTBEAT_MS, signal);
    this.#emptyWaits = answer ? 0 : this.#emptyWaits + 1;
    return answer && listedCard(answer);
  }

  /** Leaves the chip as other programs expect it. No PowerDown: some boards never wake from that. */
  async close(): Promise<void> {
    const { port, clock } = this.#line;
    if (!this.failed) {
      // The call in progress fails with the old line, and so cannot disturb the farewell.
      this.#line.fail('The reader was closed.');
      const line = (this.#line = new Line(port, clock));
      await insist(() => ask(line, switchField(false)));
      if (this.speed.baudRate !== DEFAULT_BAUD_RATE) {
        await insist(() => this.speed.switchChip(line, DEFAULT_BAUD_RATE));
      }
    }
    await port.close();
  }
}

/** Tries twice, and takes a lost port for an answer. */
async function insist(step: () => Promise<boolean>): Promise<void> {
  const attempt = () => step().catch(() => true);
  if (!(await attempt())) await attempt();
}
