import { NtagError } from '../../base/errors.js';
import { lockedPages } from '../../ntag/locks.js';
import { mirrorsCounter } from '../../ntag/mirror.js';
import { planLockConfig, planLockPages, planReadOnly } from '../../ntag/plans/locks.js';
import type { TagView } from '../../ntag/plans/plan.js';
import { planConfigure } from '../../ntag/plans/settings.js';
import { change } from './change.js';
import type { Op } from './op.js';

export const configure: Op<'configure'> = {
  check({ mirror, counter }) {
    if (mirror && mirrorsCounter(mirror.mode) && counter === false) {
      throw new NtagError(
        'BAD_REQUEST',
        'A mirror of the counter needs the counter. Leave out counter: false.',
      );
    }
    if (!mirror || mirror.mode === 'off' || mirror.page !== undefined) return;
    throw new NtagError(
      'BAD_REQUEST',
      'mirror.page is missing. Say where the mirror starts, or write with mirror: true.',
    );
  },
  run: (step, context) =>
    change(
      step,
      context,
      (tag) => planConfigure(tag, step),
      ({ config, retap }) => ({ config: config(), retap }),
    ),
};

export const lock: Op<'lock'> = {
  check({ pages, readOnly, config }) {
    if ([pages, readOnly, config].filter(Boolean).length === 1) return;
    throw new NtagError('BAD_REQUEST', 'Give exactly one of pages, readOnly: true and config: true.');
  },
  risk: () => 'locks the tag',
  run(step, context) {
    const { session } = context;
    const planner = (tag: TagView) => {
      if (step.pages) return planLockPages(tag, step.pages);
      return step.readOnly ? planReadOnly(tag) : planLockConfig(tag);
    };
    return change(step, context, planner, async ({ retap }) => ({
      lockedPages: await session.compute((image) => lockedPages(session.chip, image)),
      retap,
    }));
  },
};
