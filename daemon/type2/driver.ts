import type { CommandOf, Step } from '../api/commands.js';
import { normalHex } from '../base/bytes.js';
import type { Clock } from '../base/clock.js';
import { hasCode, NtagError } from '../base/errors.js';
import { prepareOriginality } from '../ntag/originality.js';
import type { Card, Reader, ReaderInfo } from '../readers/reader.js';
import { hasRandomUid } from '../station/card-family.js';
import type { AttachedTag, TagCommand, TagDriver } from '../station/driver.js';
import type { Allowance } from '../station/permission.js';
import type { Tap } from '../station/tap.js';
import { readArrival } from './arrival.js';
import { opFor } from './ops/index.js';
import type { DriverServices } from './ops/op.js';
import { Keyring, type KeyringOptions } from './password-auth.js';
import { startSteps } from './step-runner.js';
import { TagSession } from './tag-session.js';
import { TapState } from './tap-state.js';
import { Unfinished } from './unfinished.js';

export interface Type2Options extends KeyringOptions {
  allow: readonly Allowance[];
  /** Public keys, in hex, whose originality signatures count as genuine beside NXP's. */
  trustedKeys?: readonly string[] | undefined;
  clock: Clock;
}

/** NFC Forum Type 2 tags: NTAG21x, and the Ultralights and clones that take the same READ and WRITE. */
export class Type2Driver implements TagDriver {
  readonly #services: DriverServices;

  constructor(options: Type2Options) {
    const { clock, allow, trustedKeys = [], autoKeyUids } = options;
    const keyring = new Keyring({ ...options, autoKeyUids: autoKeyUids?.map((uid) => normalHex(uid)) });
    this.#services = { keyring, unfinished: new Unfinished(clock), allow, trustedKeys };
    prepareOriginality();
  }

  handles(card: Card): boolean {
    return card.sak === 0x00 && !hasRandomUid(card);
  }

  attach(tap: Tap, reader: Reader, info: ReaderInfo): AttachedTag {
    const state = new TapState();
    const open = async () => {
      const session = await TagSession.open(reader, info, tap.card, state);
      tap.chip = session.chip?.name ?? null;
      return session;
    };
    return {
      readArrival: async () => readArrival(tap, await open(), this.#services),
      startCommand: async (command) => startSteps(command, await open(), this.#services),
    };
  }

  check(command: Step | CommandOf<'sequence'>): void {
    this.#services.keyring.resolve(command);
    if (command.op !== 'sequence') opFor(command).check?.(command, this.#services);
  }

  risk(step: Step): string | false | undefined {
    return opFor(step).risk?.(step);
  }

  /** Adds to a TAG_LOST error which passwords (none, old, new) may open the tag now. */
  explain(error: unknown, step: Step, command: TagCommand, uid: string | undefined): unknown {
    if (!opFor(step).rekeys || !hasCode(error, 'TAG_LOST', 'READER_OFFLINE')) return error;
    const changed = step.op === 'protect' && this.#services.unfinished.wrotePassword(uid, command);
    const mayOpenWith = ['none', 'old', ...(changed ? ['new'] : [])];
    return new NtagError(error.code, error.message, { mayOpenWith, ...error.details });
  }
}
