import type { Step } from '../../api/commands.js';
import { NtagError } from '../../api/errors.js';
import type { DryRun } from '../../api/results.js';
import type { TagConfig } from '../../api/tag.js';
import { decodeConfig } from '../../ntag/config.js';
import { configAfter, isConfigPage } from '../../ntag/guard.js';
import { FACTORY_CREDENTIAL } from '../../ntag/keys.js';
import { mayOpenWith } from '../../ntag/plans/password.js';
import type { Plan, TagView } from '../../ntag/plans/plan.js';
import { requireConfig } from '../../ntag/plans/settings.js';
import { Executor } from '../executor.js';
import type { OpContext } from './op.js';

export interface Applied<Planned> {
  plan: Planned;
  pagesWritten: number;
  /** Settings changed, and a chip may keep to the old ones until it next powers up. */
  retap: boolean;
  /** The settings as they were read back. */
  config: () => TagConfig;
}

/** Plans a change, and then shows it (under `dryRun`) or makes it and lets `report` describe the outcome. */
export async function change<Planned extends Plan, Data>(
  step: Step,
  context: OpContext,
  planner: (tag: TagView) => Planned,
  report: (applied: Applied<Planned>) => Data | Promise<Data>,
): Promise<Data | DryRun> {
  const { session, unfinished } = context;
  const tag = await session.view(unfinished.find(session.uid, step)?.baseline);
  const plan = await session.compute(() => planner(tag));
  const executor = new Executor(session, tag, plan);
  if (context.dryRun) return executor.preview();

  try {
    await executor.run(context.permission);
  } catch (error) {
    throw interrupted(NtagError.from(error), step, context, tag, plan, executor);
  }

  const { chip } = tag;
  const retap = chip !== undefined && plan.writes.some(({ page }) => isConfigPage(chip, page));
  if (unfinished.find(session.uid, step) ?? plan.writes.some(({ page }) => chip && page >= chip.cfg0)) {
    unfinished.forget(session.uid);
  }
  const config = () => {
    const view = requireConfig(tag, step.op);
    return decodeConfig(view.chip, configAfter(view.chip, view.config, plan.writes));
  };
  return report({ plan, pagesWritten: plan.writes.length, retap, config });
}

/** Notes what a second run needs to finish the job, and tells the sender where it stands. */
function interrupted(
  error: NtagError,
  step: Step,
  { session, unfinished }: OpContext,
  tag: TagView,
  { writes, managesPassword }: Plan,
  { done, torn }: Executor,
): NtagError {
  const sent = writes.slice(0, done + Number(torn));
  if (sent.length === 0 && !['TAG_LOST', 'READER_OFFLINE'].includes(error.code)) return error;

  const { chip, baseline } = tag;
  if (chip && baseline && sent.some(({ page }) => page >= chip.cfg0)) {
    const password = writes.slice(0, done).findLast(({ page }) => page === chip.pwd)?.bytes;
    const credential = password
      ? { password }
      : { password: (tag.credential ?? FACTORY_CREDENTIAL).password };
    unfinished.remember(session.uid, step, { baseline, credential });
  }
  const details = { ...error.details, pagesWritten: done };
  const message =
    sent.length > 0 ? `${error.message} The same command again finishes the job.` : error.message;
  if (!managesPassword) return new NtagError(error.code, message, details);
  const openings = mayOpenWith(requireConfig(tag, step.op), writes, done, torn);
  return new NtagError(error.code, message, { ...details, mayOpenWith: openings });
}
