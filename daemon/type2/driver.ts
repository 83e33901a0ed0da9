import { LRUCache } from 'lru-cache';
import type { CommandOf, Step } from '../api/commands.js';
import type { Clock } from '../base/clock.js';
import { hasCode, NtagError } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { prepareOriginality } from '../ntag/originality.js';
import type { Card, Reader, ReaderInfo } from '../readers/reader.js';
import { hasRandomUid } from '../station/card-selection.js';
import type { AttachedTag, TagCommand, TagDriver } from '../station/driver.js';
import type { Allowance } from '../station/permission.js';
import type { Tap } from '../station/tap.js';
import type { AttemptLedger } from '../store/attempts.js';
import { diagnose } from './diagnose.js';
import { Keyring, type KeyringOptions } from './keyring.js';
import { opFor } from './ops/index.js';
import type { DriverServices } from './ops/op.js';
import { PasswordAuth, type AuthServices } from './password-auth.js';
import { readArrival } from './readings.js';
import { Interruptions } from './recovery.js';
import { startSteps } from './step-runner.js';
import { TagCommands } from './tag-commands.js';
import { TagSession } from './tag-session.js';
import { TapState } from './tap-state.js';

export interface Type2Options extends KeyringOptions {
  attempts: AttemptLedger;
  allow: readonly Allowance[];
  /** Public keys, in hex, whose originality signatures count as genuine beside NXP's. */
  trustedKeys?: readonly string[] | undefined;
  clock: Clock;
  log: Log;
}

/** The SAK of a Type 2 tag (NTAG213F/216F rev. 3.6, 9.4). */
const TYPE_2_SAK = 0x00;

/** NFC Forum Type 2 tags: NTAG21x, and the Ultralights and clones that take the same READ and WRITE. */
export class Type2Driver implements TagDriver {
  readonly #services: DriverServices & AuthServices;

  constructor(options: Type2Options) {
    const { attempts, clock, log, allow, trustedKeys = [] } = options;
    const [keyring, interruptions] = [new Keyring(options), new Interruptions(clock)];
    this.#services = {
      keyring,
      attempts,
      log,
      refusals: new LRUCache({ max: 1000 }),
      interruptions,
      allow,
      trustedKeys,
    };
    prepareOriginality();
  }

  handles(card: Card): boolean {
    return card.sak === TYPE_2_SAK && !hasRandomUid(card);
  }

  attach(tap: Tap, reader: Reader, info: ReaderInfo): AttachedTag {
    const commands = new TagCommands(reader, info, tap.card.uid);
    const auth = new PasswordAuth(commands, this.#services);
    const state = new TapState(tap, commands);
    const open = async () => {
      commands.noteSelected();
      auth.startCommand();
      const session = new TagSession(commands, auth, state, await state.version());
      tap.chip = session.chip?.name ?? null;
      return session;
    };
    return {
      readArrival: async () => readArrival(tap, await open(), this.#services.trustedKeys),
      startCommand: async (command) => startSteps(command, await open(), this.#services),
      diagnose: () => diagnose(reader, info, tap.card),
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
    if (!opFor(step).newCredential || !hasCode(error, 'TAG_LOST', 'READER_OFFLINE')) return error;
    const changed = step.op === 'protect' && this.#services.interruptions.wrotePassword(uid, command);
    const mayOpenWith = ['none', 'old', ...(changed ? ['new'] : [])];
    return new NtagError(error.code, error.message, { mayOpenWith, ...error.details });
  }
}
