import { createHash } from 'node:crypto';
import type { Clock } from '../base/clock.js';
import { RecentMap } from '../base/recent-map.js';

const MEMORY = 10 * 60 * 1000;

/** A change of the configuration pages that was cut off. */
export interface Repair {
  /** The fingerprint of the step. Whoever can open the tag may finish it. */
  step: string;
  /** CFG0 and CFG1 from before the change. */
  baseline: Uint8Array;
  /** What they hold now, but for the page that may be torn. */
  expected: Uint8Array;
  doubtfulPage: number | undefined;
  /** The password that the tag stores, if we know. */
  password: Uint8Array | undefined;
}

/** The command's own password is out of date. Only the very same command is lent this one. */
export interface Hint {
  /** The fingerprint of the whole command, its keys included. */
  command: string;
  password: Uint8Array;
  /** The command wrote it. Otherwise it is a guess: a torn AUTH0 may have closed a tag as delivered. */
  written: boolean;
}

/** Values by UID that hold for ten minutes. */
class Fading<Value> {
  readonly #byUid = new RecentMap<{ value: Value; until: number }>();

  constructor(private readonly clock: Clock) {}

  get(uid: string): Value | undefined {
    const entry = this.#byUid.get(uid);
    return entry && entry.until > this.clock.elapsed() ? entry.value : undefined;
  }

  set(uid: string, value: Value | undefined): void {
    if (value) this.#byUid.set(uid, { value, until: this.clock.elapsed() + MEMORY });
    else this.#byUid.delete(uid);
  }

  uids(): string[] {
    return [...this.#byUid.keys()];
  }
}

/** What interrupted commands have left behind, so that the same command again can finish the job. */
export class Unfinished {
  readonly repairs: Fading<Repair>;
  readonly hints: Fading<Hint>;

  constructor(clock: Clock) {
    this.repairs = new Fading(clock);
    this.hints = new Fading(clock);
  }

  hintFor(uid: string, command: object): Hint | undefined {
    const hint = this.hints.get(uid);
    return hint && hint.command === commandFingerprint(command) ? hint : undefined;
  }

  /** Whether an earlier run of this command stored its new password. Without a UID: on any tag. */
  wrotePassword(uid: string | undefined, command: object): boolean {
    return (uid === undefined ? this.hints.uids() : [uid]).some(
      (each) => this.hintFor(each, command)?.written,
    );
  }
}

const DELIVERY = ['id', 'uid', 'timeout', 'dryRun', 'confirm', 'anyTag'];

export const commandFingerprint = (command: object) => fingerprint(command, DELIVERY);
export const stepFingerprint = (step: object) => fingerprint(step, [...DELIVERY, 'key', 'password', 'pack']);

function fingerprint(request: object, ignored: string[]): string {
  const fields = Object.entries(request)
    .filter(([name]) => !ignored.includes(name))
    .sort(([a], [b]) => a.localeCompare(b));
  return createHash('sha256').update(JSON.stringify(fields)).digest('hex');
}
