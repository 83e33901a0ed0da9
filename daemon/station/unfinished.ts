import { createHash } from 'node:crypto';
import type { Step } from '../api/commands.js';
import type { Clock } from '../base/clock.js';
import { RecentMap } from '../base/recent-map.js';
import type { Credential } from '../ntag/keys.js';

const MEMORY = 10 * 60 * 1000;

export interface UnfinishedChange {
  /** CFG0 and CFG1 from before the change. A torn write may have garbled them since. */
  baseline: Uint8Array;
  /** What opens the tag now, if it turns out to be protected. */
  credential: Credential;
}

/** Changes of the configuration pages that were cut off, so that the same command again can finish them. */
export class Unfinished {
  readonly #byUid = new RecentMap<UnfinishedChange & { step: string; until: number }>();

  constructor(private readonly clock: Clock) {}

  remember(uid: string, step: Step, change: UnfinishedChange): void {
    this.#byUid.set(uid, { ...change, step: fingerprint(step), until: this.clock.elapsed() + MEMORY });
  }

  find(uid: string, step: Step): UnfinishedChange | undefined {
    const change = this.#byUid.get(uid);
    return change && change.until > this.clock.elapsed() && change.step === fingerprint(step)
      ? change
      : undefined;
  }

  forget(uid: string): void {
    this.#byUid.delete(uid);
  }
}

/** What a command asks for, apart from how it reaches the tag. */
function fingerprint(step: Step): string {
  const { id, uid, timeout, key, password, pack, dryRun, confirm, anyTag, ...request } = step;
  const fields = Object.entries(request).sort(([a], [b]) => a.localeCompare(b));
  return createHash('sha256').update(JSON.stringify(fields)).digest('hex');
}
