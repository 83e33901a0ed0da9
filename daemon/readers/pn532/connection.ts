import { pause, type Clock } from '../../base/clock.js';
import type { OpenPort, Port } from '../../base/port.js';
import { Pn53x, switchField } from '../pn53x/chip.js';
import { Line } from './line.js';
import { ask, DEFAULT_BAUD_RATE, Speed } from './speed.js';
import { Transport } from './transport.js';

/** ISO 14443-3 gives a card 5 ms to notice that the field has gone, and as long to start up. */
const FIELD_SETTLES_MS = 10;

/** One opening of the port, from the wake-up to the farewell. */
export class Connection {
  readonly transport: Transport;
  readonly chip: Pn53x;
  readonly speed = new Speed();
  #line: Line;

  private constructor(port: Port, clock: Clock) {
    this.#line = new Line(port, clock);
    this.transport = new Transport(this.#line);
    this.chip = new Pn53x(this.transport);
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
    await this.transport.start();
    const model = await this.chip.model();
    await this.chip.configure();
    for (const on of cycleField ? [false, true] : [true]) {
      await this.transport.call(switchField(on));
      await pause(line.clock, FIELD_SETTLES_MS);
    }
    return model;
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
