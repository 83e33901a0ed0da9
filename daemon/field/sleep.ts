import type { FieldCommand } from '../api/commands.js';
import { NtagError } from '../base/errors.js';
import { DEFAULT_TIMEOUT_MS, MAX_WAITING_COMMANDS } from '../api/limits.js';
import { failure, success } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { Clock } from '../base/clock.js';
import type { Accepted } from '../api/device.js';

/** The least that a board which is online gets to confirm a command, whatever its `timeout`. */
const CONFIRM_MS = 2000;
/** The board answers each request with its state, so asking again at every wrong answer would flood the line. */
const REPEAT_AFTER_MS = 500;

interface WaitingCommand {
  command: Accepted<FieldCommand>;
  result: Promise<Result>;
  answer(result: Result): void;
}

export interface SleepLink {
  request(sleeping: boolean): void;
  /** Why the board is offline, if it is. */
  offlineReason(): string | undefined;
}

/** Runs `sleep` and `wake` in order, and keeps the pin as the last one that succeeded left it. */
export class SleepControl {
  readonly #queue = new Set<WaitingCommand>();
  #confirmed: boolean | undefined;
  #lastRequest = -Infinity;

  constructor(
    private readonly link: SleepLink,
    private readonly clock: Clock,
  ) {}

  /** Undefined until a command or the board has said. */
  get wanted(): boolean | undefined {
    return this.#current ? this.#current.command.op === 'sleep' : this.#confirmed;
  }

  submit(command: Accepted<FieldCommand>): Promise<Result> {
    if (this.#queue.size >= MAX_WAITING_COMMANDS) {
      const error = new NtagError('BUSY', `${MAX_WAITING_COMMANDS} commands are waiting. Try again later.`);
      return Promise.resolve(failure(command, error));
    }
    const leastMs = this.#online ? CONFIRM_MS : 0;
    const waiting = this.#enqueue(command, Math.max(command.timeout ?? DEFAULT_TIMEOUT_MS, leastMs));
    if (this.#current === waiting) this.#request();
    return waiting.result;
  }

  /** The board has said how the pin is. */
  reported(sleeping: boolean): void {
    // A board that outlived the daemon keeps its tag asleep.
    this.#confirmed ??= sleeping;
    const current = this.#current;
    if (sleeping !== this.wanted) {
      if (this.clock.elapsed() - this.#lastRequest >= REPEAT_AFTER_MS) this.#request();
    } else if (current) {
      this.#confirmed = sleeping;
      current.answer(success(current.command, { sleeping }));
      if (this.#queue.size > 0) this.#request();
    }
  }

  /** Whatever was asked of the board before may be forgotten. */
  restarted(): void {
    this.#lastRequest = -Infinity;
  }

  /** Lets the command in progress finish, and cancels the others. */
  async stop(): Promise<void> {
    const current = this.#online ? this.#current : undefined;
    for (const waiting of this.#queue)
      if (waiting !== current) waiting.answer(cancelledByStop(waiting.command));
    if (!current) return;
    const cancel = this.clock.after(CONFIRM_MS, () => current.answer(cancelledByStop(current.command)));
    await current.result;
    cancel();
  }

  get #current(): WaitingCommand | undefined {
    return this.#queue.values().next().value;
  }

  get #online(): boolean {
    return this.link.offlineReason() === undefined;
  }

  #enqueue(command: Accepted<FieldCommand>, timeoutMs: number): WaitingCommand {
    let resolve: (result: Result) => void;
    const cancelTimeout = this.clock.after(timeoutMs, () => {
      const why =
        this.link.offlineReason() ?? 'Check the wire to its RX pin, and that its firmware knows SLEEP.';
      const error = new NtagError('READER_OFFLINE', `The board did not confirm "${command.op}". ${why}`);
      waiting.answer(failure(command, error));
    });
    const waiting: WaitingCommand = {
      command,
      result: new Promise((settle) => (resolve = settle)),
      answer: (result) => {
        cancelTimeout();
        this.#queue.delete(waiting);
        resolve(result);
      },
    };
    this.#queue.add(waiting);
    return waiting;
  }

  #request(): void {
    if (!this.#online || this.wanted === undefined) return;
    this.#lastRequest = this.clock.elapsed();
    this.link.request(this.wanted);
  }
}

export function cancelledByStop(command: Accepted<FieldCommand>): Result {
  return failure(
    command,
    new NtagError('CANCELLED', 'The daemon is stopping. Send it again once it is back.'),
  );
}
