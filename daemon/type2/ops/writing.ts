import type { CommandOf } from '../../api/commands.js';
import { fromHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { withTagIds } from '../../ndef/home-assistant.js';
import { encodeMessage } from '../../ndef/message.js';
import { CC_PAGE, PAGE_SIZE, STATIC_LOCK_PAGE } from '../../ntag/chips.js';
import { isMarkedReadOnly } from '../../ntag/content.js';
import { riskOfWriting } from '../../ntag/guard.js';
import { encodeWithMirror, hasSignedLink } from '../../ntag/placeholders.js';
import { planErase, planFormat, planWrite } from '../../ntag/plans/message.js';
import { planPages } from '../../ntag/plans/pages.js';
import type { Plan, TagView } from '../../ntag/plans/plan.js';
import { planRestore } from '../../ntag/plans/restore.js';
import { change } from './change.js';
import type { Op, OpContext } from './op.js';

const countPages = ({ pagesWritten }: { pagesWritten: number }) => ({ pagesWritten });

export const write: Op<'write'> = {
  check({ records, mirror }) {
    if (mirror && !hasSignedLink(records)) encodeWithMirror(records);
    else encodeMessage(records);
  },
  async run(step, context) {
    if (step.mirror && hasSignedLink(step.records)) {
      throw new NtagError(
        'UNSUPPORTED',
        '{sun} needs an NTAG 424 DNA. An NTAG21x mirrors {uid} and {counter}.',
      );
    }
    const records = (context.recovery.rewriteOf(step).records ??= withTagIds(step.records));
    const tagId = records.find((record) => record.type === 'homeAssistant')?.tagId;
    if (!step.mirror) context.session.recallConfig();
    await context.session.loadMessage(STATIC_LOCK_PAGE);
    return change(
      step,
      context,
      (tag) => planWrite(tag, records, step.mirror ?? false),
      ({ plan: { bytes, capacity, lastPage }, pagesWritten, retap }) => {
        context.session.tapState.lastMessagePage = lastPage;
        return {
          bytes,
          capacity,
          pagesWritten,
          ...(retap && { retap }),
          ...(tagId !== undefined && { tagId }),
        };
      },
    );
  },
};

/** In a sequence that clears, writes and locks, a tag that is read-only by now is past clearing. The write checks it. */
const clearing = (planner: (tag: TagView) => Plan) => ({
  run(step: CommandOf<'erase' | 'format'>, context: OpContext) {
    const isRewritten = context.laterSteps.some(({ op }) => op === 'write' || op === 'restore');
    const isPast = (tag: TagView) =>
      isRewritten && tag.willBeLocked && isMarkedReadOnly(tag.image.page(CC_PAGE));
    return change(step, context, (tag) => (isPast(tag) ? { writes: [] } : planner(tag)), countPages);
  },
});

export const erase: Op<'erase'> = clearing(planErase);
export const format: Op<'format'> = clearing(planFormat);

export const writePages: Op<'writePages'> = {
  check({ hex }) {
    const { length } = fromHex(hex);
    if (length % PAGE_SIZE === 0) return;
    throw new NtagError(
      'BAD_REQUEST',
      `hex has ${length} bytes, and a page has ${PAGE_SIZE}. Give whole pages.`,
    );
  },
  risk: ({ page }) => riskOfWriting(page),
  run: (step, context) =>
    change(step, context, (tag) => planPages(tag, step.page, fromHex(step.hex)), countPages),
};

export const restore: Op<'restore'> = {
  risk: ({ include = [] }) => include.includes('locks') && 'restores lock bits',
  run: (step, context) =>
    change(step, context, (tag) => planRestore(tag, step.dump, step.include ?? []), countPages),
};
