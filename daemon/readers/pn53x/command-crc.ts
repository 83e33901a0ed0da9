import { GET_VERSION } from '../iso14443.js';
import type { TagAnswer } from '../reader.js';

const READS = [0x30, 0x3a];
/** One failed trial may be the radio's fault. */
const TRIALS = 2;

/**
 * Decides who adds the CRC to a tag command. If the host does, the tag itself refuses a WRITE that the cable
 * damaged in a way that the frame's checksum misses. That is tried on harmless commands before it is relied on:
 * GET_VERSION, and then a read, since a tag may overlook two bytes too many after a command without arguments.
 */
export class CommandCrc {
  #passed: 'nothing' | 'version' | 'read' = 'nothing';
  #trialsLeft = TRIALS;
  /** A trial got no data. Whether the chip's own CRC gets some tells if the tag or the chip is the cause. */
  #comparing = false;

  byHost(command: Uint8Array): boolean {
    if (this.#passed === 'read') return true;
    return this.#trialsLeft > 0 && !this.#comparing && (this.#passed === 'version' || this.#isTrial(command));
  }

  /** Learns from the answer to a command, and gives the answer to report. */
  judge(command: Uint8Array, answer: TagAnswer): TagAnswer {
    if (!this.#isTrial(command)) return answer;
    const answered = answer.kind === 'data';
    if (!this.byHost(command)) {
      if (this.#comparing && answered) [this.#comparing, this.#trialsLeft] = [false, this.#trialsLeft - 1];
      return answer;
    }
    if (answered) {
      this.#passed = this.#passed === 'nothing' ? 'version' : 'read';
      return answer;
    }
    this.#comparing = true;
    // A chip that added a second CRC would make any tag refuse GET_VERSION, so that refusal proves nothing.
    return this.#passed === 'nothing' && answer.kind === 'nak' ? { kind: 'silence' } : answer;
  }

  #isTrial([code = 0]: Uint8Array): boolean {
    return this.#passed === 'nothing'
      ? code === GET_VERSION
      : this.#passed === 'version' && READS.includes(code);
  }
}
