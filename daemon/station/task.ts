import { normalHex } from '../base/bytes.js';
import type { CommandOf, Step } from '../api/commands.js';
import { hasCode, NtagError } from '../base/errors.js';
import { failure, success } from '../api/outcome.js';
import type { DryRun, Result } from '../api/results.js';
import type { Accepted } from '../api/device.js';
import { credentialFor, type Credential } from '../ntag/keys.js';
import { opFor } from './ops/index.js';
import type { Equipment, OpContext } from './ops/op.js';
import { refusalOf } from './permission.js';
import { Resumption } from './resumption.js';
import type { Session } from './session.js';

const NOTHING_PLANNED: DryRun = { plan: [], irreversible: false };

export type TagCommand = Accepted<Step | CommandOf<'sequence'>>;

/** A command for a tag, seen as a list of steps: one, unless it is a sequence. */
export class Task {
  readonly uid: string | undefined;
  readonly changes: boolean;
  /** Why it may not wait for a tag that is still to come, if it is sure to be irreversible. */
  readonly refusalToWait: NtagError | undefined;
  readonly #steps: Step[];

  /** Throws for whatever is wrong with the command on any tag. */
  constructor(
    readonly command: TagCommand,
    private readonly equipment: Equipment,
  ) {
    this.#steps = command.op === 'sequence' ? command.steps.map((step) => inherit(step, command)) : [command];
    const uids = new Set(
      [command, ...this.#steps].flatMap(({ uid }) => (uid === undefined ? [] : normalHex(uid))),
    );
    if (uids.size > 1)
      throw new NtagError('BAD_REQUEST', 'A sequence runs on one tag, and its steps name another uid.');
    [this.uid] = uids;
    this.changes = this.#steps.some((step) => opFor(step).changes);

    equipment.keyring.resolve(command);
    for (const step of this.#steps) {
      equipment.keyring.resolve(step);
      opFor(step).check?.(step, equipment);
    }
    this.refusalToWait = this.#steps
      .map((step) => {
        const risk = !step.dryRun && opFor(step).risk?.(step);
        return refusalOf(risk ? [risk] : [], this.#permission(step, false));
      })
      .find(Boolean);
  }

  /** `wasThere`: the tag was on the reader when the command came. */
  async run(session: Session, wasThere: boolean): Promise<Result> {
    const { command } = this;
    const resumption = new Resumption(this.equipment.unfinished, session, command);
    const about = { uid: session.uid, chip: session.chip?.name ?? null };
    const results: Result[] = [];
    let inherited = this.#credentialOf(command, session);
    let known = await resumption.credential();
    let rekeyedOnPaper = false;

    for (const [index, step] of this.#steps.entries()) {
      const named = { id: step.id ?? `${command.id}/${index}`, op: step.op };
      const own =
        command.op === 'sequence' ? this.#credentialOf(command.steps[index] ?? {}, session) : undefined;
      // After a dry run of a password change, later steps name a password that the tag does not have.
      const credential = rekeyedOnPaper ? session.credential : (known ?? own ?? inherited);
      const permission = this.#permission(step, wasThere);
      const dryRun = step.dryRun ?? false;
      const context = { ...this.equipment, session, resumption, permission, credential, dryRun };
      try {
        const data = rekeyedOnPaper && step.op === 'auth' ? NOTHING_PLANNED : await runStep(step, context);
        results.push({ ...success(named, data), ...about });
      } catch (error) {
        results.push({ ...failure(named, this.#withOpenings(error, step, session.uid)), ...about });
        resumption.settle(error);
        return this.#summary(results);
      }
      if (context.credential !== credential) [inherited, known] = [context.credential, undefined];
      rekeyedOnPaper ||= dryRun && opFor(step).rekeys === true;
    }
    if (!command.dryRun) resumption.settle();
    return this.#summary(results);
  }

  /** The result of a command that failed before its first step. */
  fail(error: unknown, uid = this.uid): Result {
    const [first] = this.#steps;
    const result = failure(this.command, first ? this.#withOpenings(error, first, uid) : error);
    return this.command.op === 'sequence' ? { ...result, data: { results: [] } } : result;
  }

  #summary(results: Result[]): Result {
    const { id, op, dryRun } = this.command;
    const { data, ...last } = results.at(-1) ?? { ok: true };
    if (op !== 'sequence') return { ...last, id, op, ...(data && { data }) };
    const previews = results.flatMap((result) =>
      result.data && 'plan' in result.data ? (result.data as DryRun) : [],
    );
    const preview = {
      plan: previews.flatMap(({ plan }) => plan),
      irreversible: previews.some((each) => each.irreversible),
    };
    return { ...last, id, op, data: { results, ...(dryRun && preview) } };
  }

  /** An interruption before the first write leaves the tag as it was, or as an earlier run left it. */
  #withOpenings(error: unknown, step: Step, uid: string | undefined): unknown {
    if (!opFor(step).rekeys || !hasCode(error, 'TAG_LOST', 'READER_OFFLINE')) return error;
    const changed = step.op === 'protect' && this.equipment.unfinished.wrotePassword(uid, this.command);
    const mayOpenWith = ['none', 'old', ...(changed ? ['new'] : [])];
    return new NtagError(error.code, error.message, { mayOpenWith, ...error.details });
  }

  #permission({ confirm = false, anyTag = false }: Step, wasThere: boolean) {
    return { allow: this.equipment.allow, confirm, tagChosen: wasThere || anyTag || this.uid !== undefined };
  }

  #credentialOf(fields: Pick<Step, 'key' | 'password' | 'pack'>, session: Session): Credential | undefined {
    const key = this.equipment.keyring.resolve(fields);
    return key && credentialFor(key, session.conversation.uid);
  }
}

/** A step cannot opt out of its sequence's dry run. */
function inherit(step: Step, sequence: CommandOf<'sequence'>): Step {
  const { key, password, pack, confirm, anyTag } = sequence;
  const hasOwnKey = step.key !== undefined || step.password !== undefined;
  const dryRun = sequence.dryRun === true || step.dryRun === true;
  return { confirm, anyTag, ...(!hasOwnKey && { key, password, pack }), ...step, dryRun };
}

async function runStep(step: Step, context: OpContext): Promise<object> {
  const op = opFor(step);
  context.session.forgetPages();
  if (op.unlocks !== 'itself') await unlock(context, op.unlocks === 'memory');
  return op.run(step, context);
}

/** A password goes to the tag only if something is protected. */
async function unlock({ session, keyring, credential }: OpContext, memoryOnly: boolean): Promise<void> {
  const unseen = session.lingering.credential ?? (session.chip ? undefined : credential);
  const canTry = unseen && !session.credential && session.reader.passThrough;
  session.unlockOnRefusal = canTry ? () => keyring.resume(session, unseen) : undefined;
  if (!credential || !session.chip || session.hasAccepted(credential)) return;

  const config = await session.config();
  const isProtected = !config || config.protectFrom !== null || (!memoryOnly && config.counterProtected);
  if (isProtected) await keyring.authenticate(session, credential);
}
