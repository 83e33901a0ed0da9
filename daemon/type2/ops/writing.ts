import { fromHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { withTagIds } from '../../ndef/home-assistant.js';
import { encodeMessage } from '../../ndef/message.js';
import { FIRST_USER_PAGE, PAGE_SIZE, STATIC_LOCK_PAGE } from '../../ntag/chips.js';
import { encodeWithMirror } from '../../ntag/placeholders.js';
import { planErase, planFormat, planWrite } from '../../ntag/plans/message.js';
import { planPages } from '../../ntag/plans/pages.js';
import { planRestore } from '../../ntag/plans/restore.js';
import { LAST_HEADER_PAGE } from '../readings.js';
import { change } from './change.js';
import type { Op } from './op.js';

const countPages = ({ pagesWritten }: { pagesWritten: number }) => ({ pagesWritten });

export const write: Op<'write'> = {
  check({ records, mirror }) {
    if (mirror) encodeWithMirror(records);
    else encodeMessage(records);
  },
  async run(step, context) {
    const records = withTagIds(step.records);
    const tagId = records.find((record) => record.type === 'homeAssistant')?.tagId;
    await context.session.load(STATIC_LOCK_PAGE, LAST_HEADER_PAGE);
    return change(
      step,
      context,
      (tag) => planWrite(tag, records, step.mirror ?? false),
      ({ plan: { bytes, capacity }, pagesWritten, retap }) => ({
        bytes,
        capacity,
        pagesWritten,
        ...(retap && { retap }),
        ...(tagId !== undefined && { tagId }),
      }),
    );
  },
};

export const erase: Op<'erase'> = {
  run: (step, context) => change(step, context, planErase, countPages),
};

export const format: Op<'format'> = {
  run: (step, context) => change(step, context, planFormat, countPages),
};

export const writePages: Op<'writePages'> = {
  check({ hex }) {
    const { length } = fromHex(hex);
    if (length % PAGE_SIZE === 0) return;
    throw new NtagError(
      'BAD_REQUEST',
      `hex has ${length} bytes, and a page has ${PAGE_SIZE}. Give whole pages.`,
    );
  },
  risk: ({ page }) =>
    page >= STATIC_LOCK_PAGE && page < FIRST_USER_PAGE && 'writes the lock bits or the capability container',
  run: (step, context) =>
    change(step, context, (tag) => planPages(tag, step.page, fromHex(step.hex)), countPages),
};

export const restore: Op<'restore'> = {
  risk: ({ include = [] }) => include.includes('locks') && 'restores lock bits',
  run: (step, context) =>
    change(step, context, (tag) => planRestore(tag, step.dump, step.include ?? []), countPages),
};
