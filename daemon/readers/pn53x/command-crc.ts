import { GET_VERSION } from '../iso14443.js';
import type { TagAnswer } from '../reader.js';

/** One failed trial may be the radio's fault. */
const TRIALS = 2;

/**
 * Decides who adds the CRC to a tag command. If the host does, the tag itself refuses a WRITE that the cable
 * damaged in a way that the frame's checksum misses. That is tried on a harmless command before it is relied on.
 */
export class CommandCrc {
  #works = false;
  #trialsLeft = TRIALS;
  /** A trial got no version. Whether the chip's own CRC gets one tells if the tag or the chip is the cause. */
  #comparing = false;

  byHost(command: Uint8Array): boolean {
    return this.#works || (command[0] === GET_VERSION && this.#trialsLeft > 0 && !this.#comparing);
  }

  /** Learns from the answer to a command, and gives the answer to report. */
  judge(command: Uint8Array, answer: TagAnswer): TagAnswer {
    if (this.#works || command[0] !== GET_VERSION) return answer;
    const answered = answer.kind === 'data';
    if (this.byHost(command)) {
      this.#works = answered;
      this.#comparing = !answered;
      // A chip that added a second CRC would make any tag refuse, so this refusal proves nothing.
      return answer.kind === 'nak' ? { kind: 'silence' } : answer;
    }
    if (this.#comparing && answered) {
      this.#comparing = false;
      this.#trialsLeft--;
    }
    return answer;
  }
}
