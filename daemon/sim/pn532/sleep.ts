const WAKE_UP_BYTE = 0x55;
/** The oscillator starts in the time of `55 55` and 14 zeros. What arrives meanwhile is lost. */
const STARTUP = { bytes: 16, ms: 1.4 };

/** How a PN532 on a serial line wakes up. */
export class Sleep {
  /** `starting` and `awake` both follow a wake-up, and only SAMConfiguration leads on to `ready`. */
  state: 'off' | 'asleep' | 'starting' | 'awake' | 'ready' = 'asleep';
  #bytesToLose = 0;
  #startedAt = 0;

  /** The part of these bytes that the chip is awake for. */
  hear(bytes: Uint8Array, at: number): Uint8Array {
    const nothing = bytes.subarray(0, 0);
    if (this.state === 'off') return nothing;
    if (this.state === 'asleep') {
      if (!bytes.includes(WAKE_UP_BYTE)) return nothing;
      this.state = 'starting';
      this.#startedAt = at;
      this.#bytesToLose = bytes.indexOf(WAKE_UP_BYTE) + STARTUP.bytes;
    }
    if (this.state !== 'starting') return bytes;

    const lost = at - this.#startedAt >= STARTUP.ms ? 0 : this.#bytesToLose;
    this.#bytesToLose = lost - bytes.length;
    if (this.#bytesToLose <= 0) this.state = 'awake';
    return bytes.subarray(lost);
  }
}
