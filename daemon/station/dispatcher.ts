import type { CommandOf, ReaderCommand } from '../api/commands.js';
import { NtagError } from '../base/errors.js';
import { DEFAULT_TIMEOUT_MS } from '../api/limits.js';
import { success } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { Clock } from '../base/clock.js';
import type { Accepted } from '../api/device.js';
import type { AttachedTag } from './driver.js';
import type { Presence } from './presence.js';
import { Queue, suits, wasThere, type Job } from './queue.js';
import { Task, type TaskRules } from './task.js';
import type { Tap } from './tap.js';

/** A command whose time is up still gets this many tries on a tag that is there. */
const SELECTIONS = 3;

/** Brings commands and tags together. */
export class Dispatcher {
  readonly queue: Queue;
  /** Until the reader has had its first look, a tag may be there that we have not seen. */
  #looked = false;

  constructor(
    private readonly presence: Presence,
    private readonly attached: WeakMap<Tap, AttachedTag>,
    private readonly rules: TaskRules,
    private readonly clock: Clock,
  ) {
    this.queue = new Queue(clock, () => this.dropStranded());
  }

  /** Throws for a command that is refused at once. */
  accept(command: Accepted<ReaderCommand>, offline: string | undefined): Promise<Result> {
    if (command.op === 'cancel') return Promise.resolve(this.#cancel(command));
    const task = new Task(command, this.rules);
    if (offline !== undefined) throw new NtagError('READER_OFFLINE', offline);
    const result = this.queue.add(task, this.presence.taps, !this.#looked);
    this.dropStranded();
    return result;
  }

  noteFirstLook(): void {
    this.#looked = true;
    this.dropStranded();
  }

  /** Ends the commands that have no tag, and may wait no longer. */
  dropStranded(): void {
    if (!this.#looked) return;
    this.queue.fail((job) => {
      const candidates = this.presence.taps.filter((tap) => suits(job, tap));
      const refusal = candidates.some((tap) => wasThere(job, tap)) ? undefined : job.task.refusalToWait;
      return refusal ?? (job.overdue && candidates.length === 0 && noTag(job.task));
    });
  }

  /** Runs the next command that has a tag. False if there is none. */
  async runNext(): Promise<boolean> {
    const answering = this.presence.taps.filter(({ misses }) => misses === 0);
    const job = this.queue.next(answering);
    const tap = job && answering.findLast((each) => suits(job, each));
    if (!job || !tap) return false;

    const mustBeAlone = job.task.changes && job.task.uid === undefined;
    if (mustBeAlone && this.presence.taps.length > 1) {
      // One of them may be leaving, and the next polls will tell.
      if (answering.length < this.presence.taps.length) return false;
      job.finish(job.task.fail(severalTags(answering)));
    } else if (job.task.repeatable && job.failedSelections === 0 && this.presence.isSelected(tap))
      await this.#runUnchecked(job, tap);
    else if (await this.#select(tap, mustBeAlone)) {
      if (this.queue.has(job)) await this.#run(job, tap);
    } else if (++job.failedSelections >= SELECTIONS && job.overdue)
      job.finish(job.task.fail(cannotSelect(), tap.uid));
    return true;
  }

  #cancel(command: Accepted<CommandOf<'cancel'>>): Result {
    const { target, all = false } = command;
    if (all === (target !== undefined)) {
      const message = 'cancel needs either "target", the id of a command, or "all": true.';
      throw new NtagError('BAD_REQUEST', message, { field: 'target' });
    }
    const cancelled = new NtagError('CANCELLED', 'The command was cancelled while it waited.');
    const count = this.queue.fail(({ task }) => (all || task.command.id === target) && cancelled);
    return success(command, { cancelled: count > 0 });
  }

  /** Shows that the tag is there right now. The new selection also ends any earlier command's authentication. */
  async #select(tap: Tap, mustBeAlone: boolean): Promise<boolean> {
    if (!mustBeAlone) return this.presence.select(tap);
    return (this.presence.isSelected(tap) || (await this.presence.select(tap))) && this.presence.isAlone(tap);
  }

  async #run(job: Job, tap: Tap): Promise<void> {
    this.queue.remove(job);
    this.presence.handOver();
    this.#finish(job, tap, await job.task.run(tap, this.attached.get(tap), wasThere(job, tap)));
  }

  /** Saves a selection by trusting the last poll. If the tag was lifted since, the command goes on waiting. */
  async #runUnchecked(job: Job, tap: Tap): Promise<void> {
    this.presence.handOver();
    const result = await job.task.run(tap, this.attached.get(tap), wasThere(job, tap));
    if (result.error?.code !== 'TAG_LOST') this.#finish(job, tap, result);
    else if (!(await this.presence.select(tap))) job.failedSelections++;
    else if (this.queue.has(job)) await this.#run(job, tap);
  }

  #finish(job: Job, tap: Tap, result: Result): void {
    job.finish(result);
    if (result.error?.code === 'READER_OFFLINE') throw NtagError.fromJSON(result.error);
    tap.seen(this.clock.elapsed());
  }
}

function cannotSelect(): NtagError {
  return new NtagError(
    'TAG_LOST',
    "The reader sees the tag but cannot select it. Move the tag a little. If that does not help, add ?compat=1 to the reader's URL.",
  );
}

function noTag({ uid, command: { timeout = DEFAULT_TIMEOUT_MS } }: Task): NtagError {
  const tag = uid === undefined ? 'No tag came' : `Tag ${uid} did not come`;
  return new NtagError(
    'NO_TAG',
    `${tag} within ${timeout} ms. Place it on the reader, or give a longer timeout.`,
  );
}

function severalTags(taps: readonly Tap[]): NtagError {
  const tags = taps.map(({ uid }) => uid);
  const message = `${tags.length} tags are on the reader (${tags.join(', ')}). Take one away, or give the uid to change.`;
  return new NtagError('SEVERAL_TAGS', message, { tags });
}
