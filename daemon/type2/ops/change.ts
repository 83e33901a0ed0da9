import type { Step } from '../../api/commands.js';
import type { DryRun } from '../../api/results.js';
import type { TagConfig } from '../../api/tag.js';
import { hasCode, NtagError } from '../../base/errors.js';
import { decodeConfig } from '../../ntag/config.js';
import { configAfter, isConfigPage } from '../../ntag/guard.js';
import { mayOpenWith } from '../../ntag/plans/password.js';
import type { Plan, TagView } from '../../ntag/plans/plan.js';
import { requireConfig, settingWarnings } from '../../ntag/plans/settings.js';
import { PlanWriter } from '../plan-writer.js';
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
  const { session, recovery } = context;
  const found = await session.view();
  const rewrite = recovery.rewriteOf(step);
  const tag: TagView = {
    ...found,
    baseline: recovery.baselineFor(step, found) ?? found.config,
    replaced: rewrite.oldMessage,
    willBeLocked: [step, ...context.laterSteps].some(locksPages),
  };
  const plan = await session.compute(() => planner(tag));
  if (step.op === 'write' && recovery.hasLeftTail(step))
    context.warn(
      'An earlier write was cut off, so parts of older messages may remain behind this one. erase clears them.',
    );
  const writer = new PlanWriter(session, tag, plan);
  const warn = () =>
    [...(plan.warnings ?? []), ...settingWarnings(tag, plan)].forEach((text) => context.warn(text));
  if (context.dryRun) {
    warn();
    return writer.preview();
  }

  await writer.prepare(context.permission);
  rewrite.oldMessage = plan.replaces;
  try {
    await writer.run();
  } catch (error) {
    throw interrupted(NtagError.from(error), step, context, tag, plan, writer);
  }
  recovery.noteFinished(step, tag, plan.writes);
  warn();

  const { chip } = tag;
  const retap = chip !== undefined && plan.writes.some(({ page }) => isConfigPage(chip, page));
  const config = () => {
    const view = requireConfig(tag, step.op);
    return decodeConfig(view.chip, configAfter(view.chip, view.config, plan.writes));
  };
  return report({ plan, pagesWritten: plan.writes.length, retap, config });
}

function locksPages(step: Step): boolean {
  return step.op === 'lock'
    ? !step.config
    : step.op === 'restore' && (step.include?.includes('locks') ?? false);
}

/** Notes what a second run needs to finish the job, and tells the sender where it stands. */
function interrupted(
  error: NtagError,
  step: Step,
  { recovery, session }: OpContext,
  tag: TagView,
  { writes, managesPassword }: Plan,
  { done, torn }: PlanWriter,
): NtagError {
  const sent = writes.slice(0, done + Number(torn));
  const cutOff: boolean = hasCode(error, 'TAG_LOST', 'READER_OFFLINE');
  if (sent.length === 0 && !cutOff) return error;

  const { chip } = tag;
  if (chip && sent.some(({ page }) => page >= chip.cfg0)) {
    const doubtfulPage = torn || !cutOff ? sent.at(-1)?.page : undefined;
    recovery.noteCutOff(step, tag, writes.slice(0, done), doubtfulPage);
  }
  const progress = { done, torn, changedPassword: recovery.wrotePassword };
  const openings = managesPassword ? mayOpenWith(requireConfig(tag, step.op), writes, progress) : undefined;
  const advice =
    openings?.includes('old') && openings.includes('new')
      ? ' Find out with auth which password the tag has now; a wrong one may count against its limit.'
      : ` ${session.auth.inDoubt ? 'Once the tag has been lifted, the' : 'The'} same command again finishes the job.`;
  return new NtagError(error.code, error.message + (cutOff && sent.length > 0 ? advice : ''), {
    ...error.details,
    pagesWritten: done,
    ...(openings && { mayOpenWith: openings }),
  });
}
