// What an interrupted command leaves behind, so that the same command again can finish the job.
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import stringify from 'safe-stable-stringify';
import type { Step } from '../api/commands.js';
import type { NdefRecord } from '../api/records.js';
import { sameBytes } from '../base/bytes.js';
import type { Clock } from '../base/clock.js';
import { hasCode } from '../base/errors.js';
import { decodeConfig } from '../ntag/config.js';
import { configAfter } from '../ntag/guard.js';
import { pageOf } from '../ntag/image.js';
import { FACTORY_CREDENTIAL, type Credential } from '../ntag/keys.js';
import type { OldMessage, PageWrite, TagView } from '../ntag/plans/plan.js';
import type { TagSession } from './tag-session.js';

const KEPT_MS = 10 * 60 * 1000;
const MAX_TAGS = 1000;

/** A change of the configuration pages that was cut off. */
interface Repair {
  /** The fingerprint of the step. Whoever can open the tag may finish it. */
  step: string;
  /** That of its command, whose earlier steps must not build on a torn page either. */
  command: string;
  /** CFG0 and CFG1 from before the change. */
  baseline: Uint8Array;
  /** What they hold now, but for the page that may be torn. */
  expected: Uint8Array;
  doubtfulPage: number | undefined;
  /** The password that the tag stores, if we know. */
  password: Uint8Array | undefined;
}

/** The command's own password is out of date. Only the very same command is lent this one. */
interface Loan {
  /** The fingerprint of the whole command, its keys included. */
  command: string;
  password: Uint8Array;
  /** The command wrote it. Otherwise it is a guess: a torn AUTH0 may have closed a tag as delivered. */
  written: boolean;
}

/** What a step that replaces the message cannot work out a second time. */
export interface Rewrite {
  /** With the Home Assistant ids that were made up for them. */
  records?: NdefRecord[];
  /** Its length is the first thing to go. */
  oldMessage?: OldMessage | undefined;
}

/** One reader's interrupted commands, by UID. They stay in memory, since they hold passwords. */
export class Interruptions {
  readonly repairs: LRUCache<string, Repair>;
  readonly loans: LRUCache<string, Loan>;
  /** Then by the fingerprint of the step. */
  readonly rewrites: LRUCache<string, Map<string, Rewrite>>;

  constructor(clock: Clock) {
    // The cache takes a start time of 0 for none.
    const options = {
      max: MAX_TAGS,
      ttl: KEPT_MS,
      ttlResolution: 0,
      perf: { now: () => clock.elapsed() + 1 },
    };
    this.repairs = new LRUCache(options);
    this.loans = new LRUCache(options);
    this.rewrites = new LRUCache(options);
  }

  loanFor(uid: string, command: object): Loan | undefined {
    const loan = this.loans.get(uid);
    return loan && loan.command === commandFingerprint(command) ? loan : undefined;
  }

  /** Whether an earlier run of this command stored its new password. Without a UID: on any tag. */
  wrotePassword(uid: string | undefined, command: object): boolean {
    const uids = uid === undefined ? [...this.loans.keys()] : [uid];
    return uids.some((each) => this.loanFor(each, command)?.written);
  }
}

/**
 * One run of one command, as it takes up what an earlier run left and leaves what a later one needs. Anyone
 * may have changed the tag in between, so nothing remembered is used unless the tag still bears it out.
 */
export class Recovery {
  readonly #rewrites = new Map<Step, Rewrite>();

  constructor(
    private readonly earlier: Interruptions,
    private readonly session: TagSession,
    private readonly command: object,
  ) {}

  /** This run, or an earlier one of the same command, has stored the new password. */
  get wrotePassword(): boolean {
    const { uid, auth } = this.session;
    return auth.written !== undefined || this.earlier.wrotePassword(uid, this.command);
  }

  /** What to open the tag with instead of the command's own password. */
  async credential(): Promise<Credential | undefined> {
    const loan = this.earlier.loanFor(this.session.uid, this.command);
    if (!loan || loan.written) return loan && { password: loan.password };
    // A guess is made only where a wrong one costs nothing.
    const config = await this.session.config();
    return config?.attempts === 0 && config.protectFrom !== null ? { password: loan.password } : undefined;
  }

  /** What an earlier run of this step noted. What is put in it is kept if this run is interrupted too. */
  rewriteOf(step: Step): Rewrite {
    const rewrite = this.#rewrites.get(step) ?? {
      ...this.earlier.rewrites.get(this.session.uid)?.get(stepFingerprint(step)),
    };
    this.#rewrites.set(step, rewrite);
    return rewrite;
  }

  /** Whether another write was cut off on this tag, after the length of the message before it had gone. */
  hasLeftTail(step: Step): boolean {
    const rewrites = [...(this.earlier.rewrites.get(this.session.uid) ?? [])];
    return rewrites.some(([other, { oldMessage }]) => oldMessage && other !== stepFingerprint(step));
  }

  /** CFG0 and CFG1 from before this step was cut off, if the tag is as that left it. */
  baselineFor(step: Step, { chip, config, credential }: TagView): Uint8Array | undefined {
    const repair = this.earlier.repairs.get(this.session.uid);
    if (!chip || !repair) return undefined;
    if (repair.step !== stepFingerprint(step) && repair.command !== commandFingerprint(this.command))
      return undefined;
    if (credential && repair.password && !sameBytes(credential.password, repair.password)) return undefined;
    const isAsLeft = config?.every(
      (byte, index) => byte === repair.expected[index] || chip.cfg0 + pageOf(index) === repair.doubtfulPage,
    );
    return isAsLeft ? repair.baseline : undefined;
  }

  /** Call when writes have reached the configuration pages, and then stopped. */
  noteCutOff(step: Step, tag: TagView, done: PageWrite[], doubtfulPage: number | undefined): void {
    const { chip, config, baseline } = tag;
    if (!chip || !config || !baseline) return;
    const { uid, auth } = this.session;
    const known = auth.written ?? tag.credential?.password;
    const mayHaveClosed =
      !known && doubtfulPage === chip.cfg0 && decodeConfig(chip, baseline).protectFrom === null;
    if (mayHaveClosed && !this.wrotePassword) this.#lend(FACTORY_CREDENTIAL.password, false);
    this.earlier.repairs.set(uid, {
      step: stepFingerprint(step),
      command: commandFingerprint(this.command),
      baseline,
      expected: configAfter(chip, config, done),
      doubtfulPage,
      password: auth.inDoubt ? undefined : (known ?? this.earlier.loans.get(uid)?.password),
    });
  }

  /** Call when a step has made all its writes. */
  noteFinished(step: Step, { chip }: TagView, writes: PageWrite[]): void {
    const { uid } = this.session;
    const repair = this.earlier.repairs.get(uid);
    const isOwn = repair !== undefined && repair.step === stepFingerprint(step);
    if (isOwn || writes.some(({ page }) => chip && page >= chip.cfg0)) this.earlier.repairs.delete(uid);
    this.rewriteOf(step).oldMessage = undefined;
  }

  /** Call at the end of the run, with what stopped it, if anything. */
  settle(error?: unknown): void {
    const { uid, auth } = this.session;
    const { loans, rewrites } = this.earlier;
    const isRefused =
      hasCode(error, 'AUTH_FAILED', 'AUTH_BLOCKED') &&
      !error.details.unanswered &&
      error.details.sent !== false;
    const isUsedUp =
      (error === undefined || isRefused) && this.earlier.loanFor(uid, this.command) !== undefined;
    if (error !== undefined && auth.written) this.#lend(auth.written, true);
    else if (isUsedUp || auth.written || auth.inDoubt) loans.delete(uid);

    if (this.#rewrites.size === 0) return;
    if (error === undefined) rewrites.delete(uid);
    else rewrites.set(uid, new Map([...this.#rewrites].map(([step, each]) => [stepFingerprint(step), each])));
  }

  #lend(password: Uint8Array, written: boolean): void {
    this.earlier.loans.set(this.session.uid, {
      command: commandFingerprint(this.command),
      password,
      written,
    });
  }
}

/** The fields that say how a command or a step is delivered, and not what it does. */
const DELIVERY = ['id', 'uid', 'timeout', 'dryRun', 'confirm', 'anyTag'];

const commandFingerprint = (command: object) => fingerprint(command, DELIVERY);
const stepFingerprint = (step: object) => fingerprint(step, [...DELIVERY, 'key', 'password', 'pack']);

function fingerprint(request: object, ignored: string[]): string {
  const essence = (part: object): object => ({
    ...Object.fromEntries(Object.entries(part).filter(([name]) => !ignored.includes(name))),
    ...('steps' in part && { steps: (part.steps as object[]).map(essence) }),
  });
  return createHash('sha256')
    .update(stringify(essence(request)))
    .digest('hex');
}
