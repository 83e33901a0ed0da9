import { createHash } from 'node:crypto';
import { NtagError } from '../base/errors.js';
import { isObject } from '../base/json.js';
import { ID_MEMORY } from '../api/limits.js';
import type { Result } from '../api/results.js';
import type { Clock } from '../base/clock.js';

/** Beyond this, the oldest ids are forgotten early. It is some 25,000 results of the usual size. */
const MAX_BYTES = 8 * 1024 * 1024;
const BYTES_AN_ENTRY = 200;

interface Finished {
  hash: string;
  result: string;
  expires: number;
}

export type CommandState = 'new' | 'pending' | Result;

/** One device's recent ids, so that a command that is delivered twice runs once. It keeps no command: they hold passwords. */
export class DuplicateFilter {
  readonly #pending = new Map<string, string>();
  /** In the order of expiry. */
  readonly #finished = new Map<string, Finished>();
  #bytes = 0;

  constructor(
    private readonly clock: Clock,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  /** After `new`, the caller runs the command and calls `finish`. Throws for a known id on another command. */
  recall(command: { id: string }): CommandState {
    this.#forgetOld();
    const hash = hashOf(command);
    const finished = this.#finished.get(command.id);
    const known = finished?.hash ?? this.#pending.get(command.id);
    if (known === undefined) {
      this.#pending.set(command.id, hash);
      return 'new';
    }
    if (known !== hash) {
      const message =
        '"id" was used for a different command within the last 10 minutes. Give each command its own.';
      throw new NtagError('BAD_REQUEST', message, { field: 'id' });
    }
    return finished ? (JSON.parse(finished.result) as Result) : 'pending';
  }

  finish(id: string, result: Result): void {
    const hash = this.#pending.get(id);
    if (hash === undefined) return;
    this.#pending.delete(id);
    const finished = { hash, result: JSON.stringify(result), expires: this.clock.elapsed() + ID_MEMORY };
    this.#finished.set(id, finished);
    this.#bytes += sizeOf(id, finished);
    this.#forgetOld();
  }

  #forgetOld(): void {
    for (const [id, finished] of this.#finished) {
      if (this.#bytes <= this.maxBytes && finished.expires > this.clock.elapsed()) return;
      this.#finished.delete(id);
      this.#bytes -= sizeOf(id, finished);
    }
  }
}

function sizeOf(id: string, { result }: Finished): number {
  return BYTES_AN_ENTRY + id.length + result.length;
}

/** The order of the fields makes no difference. */
function hashOf(command: object): string {
  const sorted = (_: string, value: unknown) =>
    isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  return createHash('sha256').update(JSON.stringify(command, sorted)).digest('base64');
}
