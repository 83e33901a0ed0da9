import { TAG_COMMAND } from '../iso14443.js';
import type { TagAnswer } from '../reader.js';

const READS = [TAG_COMMAND.read, TAG_COMMAND.fastRead];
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

  /** `givenUp` is called when the CRC is left to the chip for good. */
  constructor(private readonly givenUp: () => void) {}

  byHost(command: Uint8Array): boolean {
    if (this.#passed === 'read') return true;
    return this.#trialsLeft > 0 && !this.#comparing && (this.#passed === 'version' || this.#isTrial(command));
  }

  /** Learns from the answer to a command, and gives the answer to report. */
  judge(command: Uint8Array, answer: TagAnswer): TagAnswer {
    if (!this.#isTrial(command)) return answer;
    const answered = answer.kind === 'data';
    if (!this.byHost(command)) {
      if (!this.#comparing || !answered) return answer;
      this.#comparing = false;
      if (--this.#trialsLeft === 0) this.givenUp();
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
      ? code === TAG_COMMAND.getVersion
      : this.#passed === 'version' && READS.includes(code);
  }
}
