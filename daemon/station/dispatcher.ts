import type { ReaderCommand } from '../api/commands.js';
import { hasCode, NtagError } from '../base/errors.js';
import { DEFAULT_TIMEOUT } from '../api/limits.js';
import { success } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { Clock } from '../base/clock.js';
import type { Accepted } from '../api/device.js';
import type { Reader, ReaderInfo } from '../readers/reader.js';
import type { Equipment } from './ops/op.js';
import type { Presence } from './presence.js';
import { Queue, suits, type Job } from './queue.js';
import { Session } from './session.js';
import { Task } from './task.js';
import type { Visit } from './visit.js';

/** Brings commands and tags together. */
export class Dispatcher {
  readonly queue: Queue;
  /** Until the reader has had its first look, a tag may be there that we have not seen. */
  #looked = false;

  constructor(
    private readonly reader: Reader,
    private readonly presence: Presence,
    private readonly equipment: Equipment,
    private readonly clock: Clock,
  ) {
    this.queue = new Queue(clock, () => this.dropStranded());
  }

  /** Throws for a command that is refused at once. */
  accept(command: Accepted<ReaderCommand>, offline: string | undefined): Promise<Result> {
    if (command.op === 'cancel') {
      const cancelled = new NtagError('CANCELLED', 'The command was cancelled while it waited.');
      const count = this.queue.fail(({ task }) => task.command.id === command.target && cancelled);
      return Promise.resolve(success(command, { cancelled: count > 0 }));
    }
    const task = new Task(command, this.equipment);
    if (offline !== undefined) throw new NtagError('READER_OFFLINE', offline);
    const result = this.queue.add(task, this.presence.visits, !this.#looked);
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
      const candidates = this.presence.visits.filter((visit) => suits(job.task, visit));
      const refusal = candidates.some((visit) => wasThere(job, visit)) ? undefined : job.task.refusalToWait;
      return refusal ?? (job.overdue && candidates.length === 0 && noTag(job.task));
    });
  }

  /** Runs the next command that has a tag. False if there is none. */
  async runNext(info: ReaderInfo): Promise<boolean> {
    const answering = this.presence.visits.filter(({ misses }) => misses === 0);
    const job = this.queue.next(answering);
    const visit = job && answering.findLast((each) => suits(job.task, each));
    if (!job || !visit) return false;

    const mustBeAlone = job.task.changes && job.task.uid === undefined;
    if (mustBeAlone && this.presence.visits.length > 1) {
      // One of them may be leaving, and the next polls will tell.
      if (answering.length < this.presence.visits.length) return false;
      job.finish(job.task.fail(severalTags(answering)));
    } else if (
      (await this.presence.select(visit)) &&
      (!mustBeAlone || (await this.presence.isAlone(visit)))
    ) {
      if (this.queue.has(job)) await this.#run(job, visit, info);
    }
    return true;
  }

  /** Each command starts with a new selection, so none inherits an authentication. */
  async #run(job: Job, visit: Visit, info: ReaderInfo): Promise<void> {
    this.queue.remove(job);
    let result: Result;
    try {
      const session = await Session.open(this.reader, info, visit.card, visit.lingering);
      result = await job.task.run(session, wasThere(job, visit));
    } catch (error) {
      result = { ...job.task.fail(error, visit.uid), uid: visit.uid, chip: visit.chip };
    }
    job.finish(result);
    const error = result.error && NtagError.fromJSON(result.error);
    if (hasCode(error, 'READER_OFFLINE')) throw error;
    visit.seen(this.clock.elapsed());
  }
}

function wasThere({ present, beforeFirstLook }: Job, visit: Visit): boolean {
  return present.includes(visit) || (beforeFirstLook && visit.resting);
}

function noTag({ uid, command: { timeout = DEFAULT_TIMEOUT } }: Task): NtagError {
  const tag = uid === undefined ? 'No tag came' : `Tag ${uid} did not come`;
  return new NtagError(
    'NO_TAG',
    `${tag} within ${timeout} ms. Place it on the reader, or give a longer timeout.`,
  );
}

function severalTags(visits: readonly Visit[]): NtagError {
  const tags = visits.map(({ uid }) => uid);
  const message = `${tags.length} tags are on the reader (${tags.join(', ')}). Take one away, or give the uid to change.`;
  return new NtagError('SEVERAL_TAGS', message, { tags });
}
