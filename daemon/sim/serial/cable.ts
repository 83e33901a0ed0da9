import { NtagError } from '../../base/errors.js';
import type { Clock } from '../../base/clock.js';
import type { OpenPort, Port, PortListener } from '../../base/port.js';
import { seededBytes } from '../seeded.js';
import { serialTime, Wire, type Arrival } from './wire.js';

export const DEFAULT_BAUD_RATE = 115_200;
/** As a host's rate: whatever the device uses. A TCP connection cannot say what its far end is set to. */
export const ANY_BAUD_RATE = 0;

/** Without the timing model a write still takes this long, so that no loop of commands can stop the clock. */
const LATENCY_MS = 0.1;

export interface CableOptions {
  clock: Clock;
  /** Let every byte, radio frame and page write take its real time. */
  timed?: boolean;
  /** Plays a port that takes any speed and garbles all above this one, as a Raspberry Pi's mini-UART does. */
  maxBaudRate?: number;
  /** Plays a board that is held in reset until the host switches DTR and RTS off. */
  needsDtrOff?: boolean;
}

/** The device's end of a cable. */
export interface CableDevice {
  receive(bytes: Uint8Array, at: number): void;
  /** The cable powers the device. */
  power(on: boolean): void;
  /** A host has opened or closed the port. */
  opened?(open: boolean): void;
}

/** A USB serial cable between one host and a simulated device. */
export class SimCable {
  readonly toDevice: Wire;
  readonly toHost: Wire;
  /** The device's rate. */
  baudRate = DEFAULT_BAUD_RATE;
  /** The device hangs: it hears and says nothing, though the port stays open. */
  silent = false;
  /** How often the port has been opened. */
  openCount = 0;
  #plugged = true;
  #host: { listener: PortListener; baudRate: number } | undefined;

  constructor(
    private readonly device: CableDevice,
    private readonly options: CableOptions,
  ) {
    const { clock, timed } = options;
    const hostTime = (count: number, baudRate: number) => serialTime(count, baudRate || this.baudRate);
    this.toDevice = new Wire(clock, timed ? hostTime : () => LATENCY_MS, (arrival) => {
      if (!this.silent) device.receive(heardAt(this.baudRate, arrival), arrival.at);
    });
    this.toHost = new Wire(clock, timed ? serialTime : () => 0, (arrival) => {
      this.#host?.listener.data(heardAt(this.#host.baudRate, arrival));
    });
  }

  get isOpen(): boolean {
    return this.#host !== undefined;
  }

  readonly open: OpenPort = (listener) => {
    if (this.#plugged && !this.#host) return Promise.resolve(this.#connect(listener));
    const problem = this.#plugged ? 'is in use. Close its other port.' : 'is unplugged. Plug it in.';
    return Promise.reject(new NtagError('READER_OFFLINE', `The simulated device ${problem}`));
  };

  /** Sends from the device, at the modelled time `from`, and returns when the last bit will have left. */
  send(bytes: Uint8Array, from?: number): number {
    return this.toHost.send(this.silent ? new Uint8Array() : bytes, this.baudRate, from);
  }

  /** The port is lost and cannot be opened, and the device loses its power. */
  unplug(): void {
    if (!this.#plugged) return;
    const host = this.#host;
    this.#plugged = false;
    this.#disconnect();
    this.toDevice.clear();
    this.device.power(false);
    host?.listener.lost('The simulated device was unplugged.');
  }

  replug(): void {
    if (this.#plugged) return;
    this.#plugged = true;
    this.device.power(true);
  }

  #connect(listener: PortListener): Port {
    const host = { listener, baudRate: DEFAULT_BAUD_RATE };
    const { maxBaudRate = Infinity, needsDtrOff = false } = this.options;
    let heldInReset = needsDtrOff;
    this.#host = host;
    this.openCount++;
    this.device.opened?.(true);
    return {
      write: (bytes) => {
        if (this.#host === host && !heldInReset) this.toDevice.send(bytes, host.baudRate);
      },
      setBaudRate: (baudRate) => {
        host.baudRate = baudRate > maxBaudRate ? baudRate * 0.9 : baudRate;
        return Promise.resolve();
      },
      dropDtrAndRts: () => {
        heldInReset = false;
        return Promise.resolve(true);
      },
      close: () => {
        if (this.#host === host) this.#disconnect();
        return Promise.resolve();
      },
    };
  }

  #disconnect(): void {
    this.#host = undefined;
    this.toHost.clear();
    this.device.opened?.(false);
  }
}

/** At the wrong rate, bytes come out as more or fewer bytes of garbage. */
function heardAt(listeningRate: number, { bytes, baudRate }: Arrival): Uint8Array {
  if (listeningRate === baudRate || [listeningRate, baudRate].includes(ANY_BAUD_RATE)) return bytes;
  return seededBytes(bytes.join(), Math.ceil((bytes.length * listeningRate) / baudRate));
}
