import { NtagError } from '../base/errors.js';
import { DEFAULT_TIMEOUT_MS, MAX_WAITING_COMMANDS } from '../api/limits.js';
import type { Result } from '../api/results.js';
import type { Clock } from '../base/clock.js';
import type { Task } from './task.js';
import type { Tap } from './tap.js';

export interface Job {
  task: Task;
  /** The taps that were going on when the command came. */
  present: readonly Tap[];
  /** It came while the reader was starting, so a resting tag was there before it. */
  beforeFirstLook: boolean;
  /** Its time is up, but it may still run on a tag that is there. */
  overdue: boolean;
  /** How often its tag seemed to be there, and then could not be selected. */
  failedSelections: number;
  finish(result: Result): void;
}

/** Whether a job may run on this tap. */
export function suits(job: Job, tap: Tap): boolean {
  const { uid, command } = job.task;
  if (command.op === 'identify' && command.nextTap && wasThere(job, tap)) return false;
  return uid === undefined || uid === tap.uid;
}

/** Whether the tag was on the reader when the command came. */
export function wasThere({ present, beforeFirstLook }: Job, tap: Tap): boolean {
  return present.includes(tap) || (beforeFirstLook && tap.resting);
}

/** The commands that wait for one reader, in order. */
export class Queue {
  #jobs: Job[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly onOverdue: () => void,
  ) {}

  add(task: Task, present: readonly Tap[], beforeFirstLook: boolean): Promise<Result> {
    if (this.#jobs.length >= MAX_WAITING_COMMANDS) {
      throw new NtagError(
        'BUSY',
        `${MAX_WAITING_COMMANDS} commands are waiting for this reader. Send fewer, or cancel some.`,
      );
    }
    return new Promise((resolve) => {
      const stopTimer = this.clock.after(task.command.timeout ?? DEFAULT_TIMEOUT_MS, () => {
        job.overdue = true;
        this.onOverdue();
      });
      const finish = (result: Result) => {
        stopTimer();
        this.remove(job);
        resolve(result);
      };
      const job: Job = { task, present, beforeFirstLook, overdue: false, failedSelections: 0, finish };
      this.#jobs.push(job);
    });
  }

  /** The first job that one of these tags suits, so that a job waiting for another tag holds no other back. */
  next(taps: readonly Tap[]): Job | undefined {
    return this.#jobs.find((job) => taps.some((tap) => suits(job, tap)));
  }

  /** The tasks that none of these tags suits. */
  waiting(taps: readonly Tap[]): Task[] {
    return this.#jobs.filter((job) => !taps.some((tap) => suits(job, tap))).map(({ task }) => task);
  }

  has(job: Job): boolean {
    return this.#jobs.includes(job);
  }

  /** Once removed, a job can neither time out nor be cancelled. */
  remove(job: Job): void {
    this.#jobs = this.#jobs.filter((other) => other !== job);
  }

  isClaimed(tap: Tap): boolean {
    return this.#jobs.some((job) => job.task.claims && suits(job, tap));
  }

  /** Ends each job for which `reason` gives an error, and says how many. */
  fail(reason: (job: Job) => unknown): number {
    const failures = this.#jobs.map((job) => ({ job, error: reason(job) })).filter(({ error }) => error);
    for (const { job, error } of failures) job.finish(job.task.fail(error));
    return failures.length;
  }
}
