import type { PinListener } from '../protocol.js';
import { askPin, INPUT, maskOf, OUTPUT, portOf, reportPortOf, setMode } from './messages.js';

const MAX_SETUPS = 3;

/** One pin of a Firmata board: an input while the tag is awake, and an output at ground while it sleeps. */
export class FirmataPin {
  #sleeping = false;
  #low = false;
  /** The board has confirmed the mode. Until then its reports show the pin as low, whatever its level. */
  #ready = false;
  /** Set-ups sent since the mode was last confirmed. */
  #setups = 0;
  #setUpSincePoll = false;

  constructor(
    private readonly number: number,
    private readonly listener: PinListener,
    private readonly send: (bytes: number[]) => void,
  ) {}

  /** After a reset every pin is an output at ground, and nothing is reported. */
  restarted(): void {
    this.#ready = false;
    this.#setups = 0;
    this.listener.restarted();
    this.poll();
  }

  /** Firmata has no heartbeat, so the answer to this serves as one. It also shows a reset that we missed. */
  poll(): void {
    this.#setUpSincePoll = false;
    this.send(askPin(this.number));
  }

  setSleep(sleeping: boolean): void {
    this.#sleeping = sleeping;
    this.#setUp();
  }

  portReported(port: number, levels: number): void {
    if (port !== portOf(this.number)) return;
    const low = (levels & maskOf(this.number)) === 0;
    const changed = low !== this.#low;
    this.#low = low;
    if (changed && this.#ready && !this.#sleeping) this.listener.edge(low);
  }

  modeReported(mode: number | undefined, written: number | undefined): void {
    // Setting the mode of a pin that is not there would write past the end of the board's tables.
    if (mode === undefined) {
      this.#unusable();
      return;
    }

    const asWanted = mode === (this.#sleeping ? OUTPUT : INPUT) && written === 0;
    this.#ready = asWanted && (this.#ready || this.#setups > 0);
    if (this.#ready) {
      this.#setups = 0;
      this.listener.state({ field: this.#low && !this.#sleeping, sleeping: this.#sleeping });
    } else if (!this.#setUpSincePoll) {
      if (this.#setups >= MAX_SETUPS) this.#unusable();
      this.#setUp();
    }
  }

  #setUp(): void {
    this.#ready = false;
    this.#setups += 1;
    this.#setUpSincePoll = true;
    // Always by way of INPUT, which clears a high level or pull-up that another program left. OUTPUT keeps it.
    this.send([
      ...setMode(this.number, INPUT),
      ...(this.#sleeping ? setMode(this.number, OUTPUT) : []),
      ...reportPortOf(this.number),
      ...askPin(this.number),
    ]);
  }

  #unusable(): void {
    this.listener.offline(`The board has no digital pin ${this.number}. Correct ?pin=.`);
  }
}
