import { fromHex, toHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { FIRST_USER_PAGE, PAGE_SIZE } from '../../ntag/chips.js';
import { irreversibleParts, riskOfWriting } from '../../ntag/guard.js';
import type { PageWrite } from '../../ntag/plans/plan.js';
import { tagLost } from '../../station/tap.js';
import { COMMAND } from '../tag-commands.js';
import { describePlan } from '../plan-writer.js';
import { notAllowed, permitIrreversible } from '../../station/permission.js';
import type { TagSession } from '../tag-session.js';
import { requirePassThrough, type Op } from './op.js';

const ACK = 0x0a;
const KNOWN_COMMANDS: number[] = Object.values(COMMAND);

export const raw: Op<'raw'> = {
  check({ hex }, { allow }) {
    if (!allow.includes('raw')) throw notAllowed('raw sends any bytes to the tag.', 'raw');
    if (fromHex(hex)[0] !== COMMAND.halt) return;
    throw new NtagError('BAD_REQUEST', 'HALT would hide the tag from the reader until it leaves the field.');
  },
  risk: ({ hex }) => riskOfWriting(pageWrittenBy(fromHex(hex)) ?? FIRST_USER_PAGE),
  async run({ hex }, { session, permission, dryRun }) {
    requirePassThrough(session, 'send raw commands');
    const command = fromHex(hex);
    const { risks, preview } = await judge(session, command);
    if (dryRun) return preview();
    permitIrreversible(risks, permission);

    const answer = await send(session, command);
    switch (answer.kind) {
      case 'data':
        return { hex: toHex(answer.bytes) };
      case 'ack':
        return { hex: toHex([ACK]) };
      case 'nak':
        return { hex: toHex(answer.code === undefined ? [] : [answer.code]), nak: true };
      case 'silence':
        await session.commands.select();
        return { hex: '' };
      case 'garbled':
        throw tagLost();
    }
  },
};

/** A raw password is held to the same rules as any other, and a raw write may need one that was held back. */
async function send(session: TagSession, command: Uint8Array) {
  const { auth, commands } = session;
  if (command[0] === COMMAND.passwordAuth && command.length === 1 + PAGE_SIZE) {
    return auth.offerRaw(command.slice(1), await session.config());
  }
  const page = pageWrittenBy(command);
  if (page !== undefined) await session.confirmChip([page]);
  const needsCounter =
    auth.isHeldBack && command[0] === COMMAND.readCounter && (await session.config())?.counterProtected;
  if (page !== undefined || needsCounter) await auth.release();
  return commands.exchange(command);
}

function pageWrittenBy([code, page]: Uint8Array): number | undefined {
  return code === COMMAND.write || code === COMMAND.compatibilityWrite ? page : undefined;
}

/** Puts a raw write before the same guard as any other. What we cannot see through is taken at its worst. */
async function judge(session: TagSession, command: Uint8Array) {
  const page = pageWrittenBy(command);
  if (page === undefined) {
    const harmless = session.chip !== undefined || KNOWN_COMMANDS.includes(command[0] ?? 0);
    const risks = harmless ? [] : ['sends an unknown command to an unknown chip'];
    return { risks, preview: () => ({ plan: [], irreversible: !harmless }) };
  }
  // COMPATIBILITY_WRITE brings its data in a second part (NTAG213F/216F rev. 3.6, 10.5), which could be anything.
  const whole = command[0] === COMMAND.write && command.length === 2 + PAGE_SIZE;
  const write: PageWrite = { page, bytes: whole ? command.slice(2) : new Uint8Array(PAGE_SIZE).fill(0xff) };
  const tag = await session.view();
  if (page < (await session.size())) await session.load(page, page);
  const inUserMemory = page >= FIRST_USER_PAGE && page <= tag.lastUserPage;
  const risks =
    whole || inUserMemory
      ? await session.compute(() => irreversibleParts(tag, { writes: [write] }))
      : [`writes page ${page} unseen`];
  return { risks, preview: () => describePlan(tag, whole ? [write] : [], risks.length > 0) };
}
