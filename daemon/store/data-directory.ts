import { EventEmitter } from 'node:events';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, NtagError } from '../base/errors.js';
import { type Clock, pause } from '../base/clock.js';
import { lockFile, type Release } from '../base/lock.js';
import type { Log } from '../base/log.js';

const RETRY_MS = 5000;
/** A daemon that is being replaced may still be finishing. */
const LOCK_ATTEMPTS = 10;
const LOCK_PAUSE_MS = 150;

const HINTS: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: "this user's quota is used up. Free some space",
  EROFS: 'the disk is read-only. Choose another folder with --data-dir',
  EACCES: 'this user may not write there. Change its owner, or choose another folder with --data-dir',
};

/** The folder that one daemon owns. A disk that fails is reported through `error`, and stops no tap. */
export class DataDirectory extends EventEmitter<{ change: [] }> {
  /** Why it cannot be written, with the fix. */
  error: string | undefined;
  #release: Release | undefined;
  #cancelRetry: (() => void) | undefined;
  #closed = false;

  private constructor(
    readonly path: string,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    super();
  }

  /** Rejects only if another daemon has it. */
  static async open(path: string, clock: Clock, log: Log): Promise<DataDirectory> {
    const directory = new DataDirectory(path, clock, log);
    await directory.#create().catch(() => undefined); // The check below reports it.
    await directory.#lock();
    await directory.#check();
    return directory;
  }

  /** Runs a change to the disk, and tells whether it worked. After a failure, the disk is tested until it works again. */
  async attempt(change: () => Promise<unknown>): Promise<boolean> {
    try {
      await change();
      return true;
    } catch (error) {
      const hint = HINTS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
      this.#setError(`Cannot write to ${this.path}: ${hint}.`);
      this.#cancelRetry?.();
      if (!this.#closed) this.#cancelRetry = this.clock.after(RETRY_MS, () => void this.#check());
      return false;
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#cancelRetry?.();
    await this.#release?.();
  }

  async #create(): Promise<void> {
    // Events hold what tags hold, such as Wi-Fi passwords.
    await mkdir(this.path, { recursive: true, mode: 0o700 });
  }

  async #lock(): Promise<void> {
    try {
      for (let attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        this.#release = await lockFile(join(this.path, 'lock'));
        if (this.#release) return;
        await pause(this.clock, LOCK_PAUSE_MS);
      }
    } catch (error) {
      this.log.warn(
        { reason: messageOf(error) },
        'The data directory cannot be locked against a second daemon.',
      );
      return;
    }
    throw new NtagError(
      'BAD_REQUEST',
      `Another ntag2mqtt is using the data directory ${this.path}. Stop it, or give this one its own --name and --data-dir.`,
    );
  }

  async #check(): Promise<void> {
    const probe = join(this.path, 'write-test');
    const writable = await this.attempt(async () => {
      await this.#create();
      await writeFile(probe, Buffer.alloc(4096)).finally(() => rm(probe, { force: true }));
    });
    if (writable) this.#setError(undefined);
  }

  #setError(error: string | undefined): void {
    if (error === this.error) return;
    this.error = error;
    if (error)
      this.log.error(
        {},
        `${error} Taps go on, but those that wait for the broker would not survive a restart, and commands that change tags are refused.`,
      );
    else this.log.info({}, 'The data directory can be written again.');
    this.emit('change');
  }
}

/** Stops the start before a file that a newer version wrote can be misread or overwritten. */
export function refuseNewerFormat(path: string, format: unknown, known: number): void {
  if (typeof format !== 'number' || format <= known) return;
  throw new NtagError(
    'BAD_REQUEST',
    `${path} was written by a newer ntag2mqtt (format ${format}). Upgrade, or choose another --data-dir.`,
  );
}
