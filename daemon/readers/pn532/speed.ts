import { concatBytes } from '../../base/bytes.js';
import { pause } from '../../base/clock.js';
import { ACK, encodeFrame, WAKE_UP } from './frame.js';
import type { Line } from './line.js';
import { answersTo, isRefusal } from './transport.js';

/** The speed after power-up. */
export const DEFAULT_BAUD_RATE = 115200;
/** In the order of their codes, from 4 up. */
export const BAUD_RATES = [DEFAULT_BAUD_RATE, 230400, 460800, 921600];

export const SAM_CONFIGURATION = [0x14, 0x01, 0x00, 0x00];
const SEARCH_MS = 1500;
/** Time for an ACK to leave a USB adapter, which may report it sent too early, and for the chip to switch. */
const SWITCH_MS = 10;

const NO_ANSWER =
  'No PN532 answers. Set its switches to HSU (both off), cross the wires (TX to RX, RX to TX) and check its power.';
const NONSENSE =
  'Something answers, but not as a PN532 does. Check that this is the right port, and that any serial bridge runs at 115200 baud.';

/** A short exchange that needs no care, because it may be repeated and the line is cleared afterwards. */
export async function ask(line: Line, command: number[], lead: Uint8Array = ACK): Promise<boolean> {
  line.begin(concatBytes(lead, encodeFrame(command)));
  const answered = () => answersTo(command, line).some((body) => !isRefusal(body));
  return line.listen(answered);
}

/** Wakes the chip, and keeps both ends of the line at one speed. */
export class Speed {
  /** What the port is set to. */
  baudRate = DEFAULT_BAUD_RATE;

  /** Finds the chip, which keeps its speed when the host restarts, and moves it to `wanted` if it can. */
  async establish(line: Line, wanted: number): Promise<void> {
    await this.#find(line, DEFAULT_BAUD_RATE);
    for (let tries = 0; tries < 3 && this.baudRate !== wanted; tries++) {
      // The chip must not be sent where the adapter cannot follow.
      const present = this.baudRate;
      if (!(await this.#setPort(line, wanted)) || !(await this.#setPort(line, present))) return;
      await this.#find(line, (await this.switchChip(line, wanted)) ? wanted : present);
    }
  }

  /** The chip answers at the old speed, and switches when the host acknowledges that. */
  async switchChip(line: Line, baudRate: number): Promise<boolean> {
    if (!(await ask(line, [0x10, 4 + BAUD_RATES.indexOf(baudRate)]))) return false;
    line.write(ACK);
    await pause(line.clock, SWITCH_MS);
    return true;
  }

  async #find(line: Line, likeliest: number): Promise<void> {
    const others = BAUD_RATES.filter((rate) => rate !== likeliest).reverse();
    const rates = line.port.setBaudRate ? [likeliest, likeliest, ...others] : [likeliest];
    const deadline = line.clock.elapsed() + SEARCH_MS;
    let heardAnything = false;
    for (let turn = 0; line.clock.elapsed() < deadline; turn++) {
      await this.#setPort(line, rates[turn % rates.length] ?? likeliest);
      // The ACK ends a listing that a killed host left waiting.
      if (await ask(line, SAM_CONFIGURATION, concatBytes(ACK, WAKE_UP))) return;
      heardAnything ||= line.heard.anything;
    }
    throw line.fail(heardAnything ? NONSENSE : NO_ANSWER);
  }

  async #setPort(line: Line, baudRate: number): Promise<boolean> {
    if (baudRate === this.baudRate) return true;
    if (!line.port.setBaudRate) return false;
    try {
      await line.port.setBaudRate(baudRate);
    } catch {
      // The adapter lacks this speed. If it is gone instead, the line hears of that by itself.
      return false;
    }
    this.baudRate = baudRate;
    return true;
  }
}
