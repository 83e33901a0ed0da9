import { sameBytes } from '../base/bytes.js';
import type { Step } from '../api/commands.js';
import { hasCode } from '../base/errors.js';
import { decodeConfig } from '../ntag/config.js';
import { configAfter } from '../ntag/guard.js';
import { pageOf } from '../ntag/image.js';
import { FACTORY_CREDENTIAL, type Credential } from '../ntag/keys.js';
import type { PageWrite, TagView } from '../ntag/plans/plan.js';
import type { TagSession } from './tag-session.js';
import { commandFingerprint, stepFingerprint, type Unfinished } from './unfinished.js';

/**
 * One run of one command, as it takes up what an earlier run left and leaves what a later one needs. Anyone
 * may have changed the tag in between, so nothing remembered is used unless the tag still bears it out.
 */
export class Recovery {
  constructor(
    private readonly unfinished: Unfinished,
    private readonly session: TagSession,
    private readonly command: object,
  ) {}

  /** This run, or an earlier one of the same command, has stored the new password. */
  get wrotePassword(): boolean {
    const { uid, passwordWritten } = this.session;
    return passwordWritten !== undefined || this.unfinished.wrotePassword(uid, this.command);
  }

  /** What to open the tag with instead of the command's own password. */
  async credential(): Promise<Credential | undefined> {
    const hint = this.unfinished.hintFor(this.session.uid, this.command);
    if (!hint || hint.written) return hint && { password: hint.password };
    // A guess is made only where a wrong one costs nothing.
    const config = await this.session.config();
    return config?.attempts === 0 && config.protectFrom !== null ? { password: hint.password } : undefined;
  }

  /** CFG0 and CFG1 from before this step was cut off, if the tag is as that left it. */
  async baselineFor(step: Step): Promise<Uint8Array | undefined> {
    const { uid, chip, credential } = this.session;
    const repair = this.unfinished.repairs.get(uid);
    if (!chip || !repair || repair.step !== stepFingerprint(step)) return undefined;
    if (credential && repair.password && !sameBytes(credential.password, repair.password)) return undefined;
    const stored = await this.session.configPages();
    const isAsLeft = stored?.every(
      (byte, index) => byte === repair.expected[index] || chip.cfg0 + pageOf(index) === repair.doubtfulPage,
    );
    return isAsLeft ? repair.baseline : undefined;
  }

  /** Call when writes have reached the configuration pages, and then stopped. */
  noteCutOff(step: Step, tag: TagView, done: PageWrite[], doubtfulPage: number | undefined): void {
    const { chip, config, baseline } = tag;
    if (!chip || !config || !baseline) return;
    const { uid, passwordWritten, tapState } = this.session;
    const known = passwordWritten ?? tag.credential?.password;
    const mayHaveClosed =
      !known && doubtfulPage === chip.cfg0 && decodeConfig(chip, baseline).protectFrom === null;
    if (mayHaveClosed && !this.wrotePassword) this.#leaveHint(FACTORY_CREDENTIAL.password, false);
    this.unfinished.repairs.set(uid, {
      step: stepFingerprint(step),
      baseline,
      expected: configAfter(chip, config, done),
      doubtfulPage,
      password: tapState.passwordInDoubt ? undefined : (known ?? this.unfinished.hints.get(uid)?.password),
    });
  }

  /** Call when a step has left the configuration pages as it wanted them. */
  noteRepaired(): void {
    this.unfinished.repairs.set(this.session.uid, undefined);
  }

  /** Call at the end of the run, with what stopped it, if anything. */
  settle(error?: unknown): void {
    const { uid, passwordWritten, tapState } = this.session;
    const hinted = this.unfinished.hintFor(uid, this.command) !== undefined;
    const spent = hinted && (error === undefined || hasCode(error, 'AUTH_FAILED', 'AUTH_BLOCKED'));
    if (error !== undefined && passwordWritten) this.#leaveHint(passwordWritten, true);
    else if (spent || passwordWritten || tapState.passwordInDoubt) this.unfinished.hints.set(uid, undefined);
  }

  #leaveHint(password: Uint8Array, written: boolean): void {
    this.unfinished.hints.set(this.session.uid, {
      command: commandFingerprint(this.command),
      password,
      written,
    });
  }
}
