import type { CommandOf, ReaderCommand, Step } from '../api/commands.js';
import type { Accepted } from '../api/device.js';
import { changesTag, OPS } from '../api/ops.js';
import { failure, success } from '../api/outcome.js';
import type { DryRun, Result } from '../api/results.js';
import { commandWarnings } from '../api/warnings.js';
import { normalHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { hasRandomUid, unsupportedCard } from './card-selection.js';
import type { AttachedTag, StepRunner, TagCommand, TagDriver } from './driver.js';
import { refusalOf, type Allowance } from './permission.js';
import type { Tap } from './tap.js';

export interface TaskRules {
  drivers: readonly TagDriver[];
  allow: readonly Allowance[];
  readOnly?: boolean | undefined;
}

type WaitingCommand = Accepted<Exclude<ReaderCommand, { op: 'cancel' }>>;

/** A command that waits for a tag, seen as a list of steps. `identify` and `diagnose` have none. */
export class Task {
  readonly uid: string | undefined;
  /** It writes, or previews a write, so it never guesses between several tags. */
  readonly changes: boolean;
  /** The tap that it runs on is meant for it, and not as a trigger. */
  readonly claims: boolean;
  /** It neither writes nor names a password, so running it a second time can harm nothing. */
  readonly repeatable: boolean;
  /** Why it may not wait for a tag that is still to come, if it is sure to be irreversible. */
  readonly refusalToWait: NtagError | undefined;
  readonly #steps: Step[];

  /** Throws for whatever is wrong with the command on any tag. */
  constructor(
    readonly command: WaitingCommand,
    private readonly rules: TaskRules,
  ) {
    if (rules.readOnly && changesTag(command)) {
      throw new NtagError(
        'NOT_ALLOWED',
        'This reader is set to read-only, so it changes no tag. Use another reader.',
      );
    }
    const steps = (this.#steps = stepsOf(command));
    const uids = new Set([command, ...steps].flatMap(({ uid }) => (uid === undefined ? [] : normalHex(uid))));
    if (uids.size > 1)
      throw new NtagError('BAD_REQUEST', 'A sequence runs on one tag, and its steps name another uid.');
    [this.uid] = uids;
    this.changes = steps.some(({ op }) => OPS[op].effect === 'changes');
    this.repeatable =
      !this.changes &&
      steps.length > 0 &&
      steps.every(({ key, password }) => (key ?? password) === undefined);
    this.claims = this.changes || steps.length === 0;

    for (const part of command.op === 'sequence' ? [command, ...steps] : steps)
      for (const driver of rules.drivers) driver.check?.(part);
    this.refusalToWait = steps
      .filter(({ dryRun }) => !dryRun)
      .map((step) => {
        const risks = rules.drivers
          .map((driver) => driver.risk?.(step))
          .filter((risk) => typeof risk === 'string');
        return refusalOf(risks, this.#permission(step, false));
      })
      .find(Boolean);
  }

  /** Never rejects. `tag` is undefined if no driver handles the card. `wasThere`: it was on the reader when the command came. */
  async run(tap: Tap, tag: AttachedTag | undefined, wasThere: boolean): Promise<Result> {
    const { command } = this;
    let result: Result;
    try {
      if (command.op === 'identify') result = success(command, identityOf(tap));
      else if (command.op === 'diagnose') result = success(command, await diagnose(tap, tag));
      else if (tag) result = await this.#runSteps(command, tap, await tag.startCommand(command), wasThere);
      else throw unsupportedCard(tap.card);
    } catch (error) {
      result = this.fail(error, tap.uid);
    }
    return { ...result, uid: tap.uid, chip: tap.chip };
  }

  /** The result of a command that failed before its first step. */
  fail(error: unknown, uid = this.uid): Result {
    const [first] = this.#steps;
    const result = failure(this.command, first ? this.#explain(error, first, uid) : error);
    return this.command.op === 'sequence' ? { ...result, data: { results: [] } } : result;
  }

  async #runSteps(command: TagCommand, tap: Tap, runner: StepRunner, wasThere: boolean): Promise<Result> {
    const results: Result[] = [];
    let stoppedBy: unknown;
    for (const [index, step] of this.#steps.entries()) {
      const named = { id: step.id ?? `${command.id}/${index}`, op: step.op };
      const warnings = commandWarnings(step);
      const context = {
        index,
        permission: this.#permission(step, wasThere),
        warn: (text: string) => void warnings.push(text),
      };
      const result = await runner.run(step, context).then(
        (data) => success(named, data),
        (error: unknown) => failure(named, this.#explain((stoppedBy = error), step, tap.uid)),
      );
      results.push({ ...result, uid: tap.uid, chip: tap.chip, ...warningsField(warnings) });
      if (!result.ok) break;
    }
    await runner.finish?.(stoppedBy);
    return summarize(command, results);
  }

  #explain(error: unknown, step: Step, uid: string | undefined): unknown {
    // Only a command with steps gets here.
    const command = this.command as TagCommand;
    return this.rules.drivers.reduce(
      (known, driver) => driver.explain?.(known, step, command, uid) ?? known,
      error,
    );
  }

  #permission({ confirm = false, anyTag = false }: Step, wasThere: boolean) {
    return { allow: this.rules.allow, confirm, tagChosen: wasThere || anyTag || this.uid !== undefined };
  }
}

function stepsOf(command: WaitingCommand): Step[] {
  if (command.op === 'identify' || command.op === 'diagnose') return [];
  return command.op === 'sequence' ? command.steps.map((step) => inherit(step, command)) : [command];
}

/** A step cannot opt out of its sequence's dry run. */
function inherit(step: Step, sequence: CommandOf<'sequence'>): Step {
  const { key, password, pack, confirm, anyTag } = sequence;
  const hasOwnKey = step.key !== undefined || step.password !== undefined;
  const dryRun = sequence.dryRun === true || step.dryRun === true;
  return { confirm, anyTag, ...(!hasOwnKey && { key, password, pack }), ...step, dryRun };
}

function identityOf({ uid, card }: Tap) {
  return { uid, ...(hasRandomUid(card) && { randomUid: true }) };
}

function diagnose({ family }: Tap, tag: AttachedTag | undefined) {
  if (tag?.diagnose) return tag.diagnose();
  throw new NtagError(
    'UNSUPPORTED',
    `The reader cannot be tested with this card (${family}). Use an NTAG21x.`,
  );
}

function warningsField(warnings: string[]) {
  return warnings.length > 0 && { warnings: [...new Set(warnings)] };
}

/** A command's result is that of its last step. A sequence's also lists them all. */
function summarize({ id, op, dryRun }: TagCommand, results: Result[]): Result {
  const { data, ...last } = results.at(-1) ?? { ok: true };
  if (op !== 'sequence') return { ...last, id, op, ...(data && { data }) };
  const previews = results.flatMap((result) =>
    result.data && 'plan' in result.data ? (result.data as DryRun) : [],
  );
  const preview = {
    plan: previews.flatMap(({ plan }) => plan),
    irreversible: previews.some((each) => each.irreversible),
  };
  const warnings = results.flatMap((result) => result.warnings ?? []);
  return { ...last, id, op, data: { results, ...(dryRun && preview) }, ...warningsField(warnings) };
}
