import { EventEmitter } from 'node:events';

/** The open-drain FD pin, pulled up: low while the tag or the device wired to it holds it there. */
export class FdPin extends EventEmitter<{ change: [low: boolean] }> {
  #active = false;
  #grounded = false;

  get low(): boolean {
    return this.#active || this.#grounded;
  }

  /** Whether the tag pulls it low. */
  get active(): boolean {
    return this.#active;
  }

  /** Whether the device holds it at ground, which asks for sleep. */
  get grounded(): boolean {
    return this.#grounded;
  }

  /** The tag's side. */
  pull(active: boolean): void {
    this.#set(active, this.#grounded);
  }

  /** The device's side. */
  ground(grounded: boolean): void {
    this.#set(this.#active, grounded);
  }

  #set(active: boolean, grounded: boolean): void {
    const before = this.low;
    this.#active = active;
    this.#grounded = grounded;
    if (this.low !== before) this.emit('change', this.low);
  }
}
