import { toHex } from '../../base/bytes.js';
import { hasCode, NtagError } from '../../base/errors.js';
import { CC_PAGE, FIRST_USER_PAGE, requireChip, requireFeature, STATIC_LOCK_PAGE } from '../../ntag/chips.js';
import { locateStoredMessage } from '../../ntag/content.js';
import { describeTag } from '../../ntag/describe.js';
import { isSecretPage } from '../../ntag/guard.js';
import { MemoryImage, range } from '../../ntag/image.js';
import { lockedPages } from '../../ntag/locks.js';
import { familyByVersion, lastUserPageBySize } from '../../ntag/card-family.js';
import { checkPageRange } from '../../ntag/plans/pages.js';
import { judgeSignature, readCounter, readRecords, readSignature } from '../readings.js';
import type { TagSession } from '../tag-session.js';
import { NOTHING_PLANNED, requirePassThrough, type Op, type OpContext } from './op.js';

export const read: Op<'read'> = {
  run: async ({ raw }, { session }) => ({ records: await readRecords(session, raw) }),
};

export const readPages: Op<'readPages'> = {
  async run({ page, count = 1 }, { session }) {
    checkPageRange(session, page, count);
    if (!session.chip && !(await session.load(page, page + count - 1))) {
      throw new NtagError(
        'AUTH_REQUIRED',
        `The tag refused to read up to page ${page + count - 1}: it is protected, or ends earlier.`,
      );
    }
    return { page, hex: toHex(await session.compute((image) => image.bytes(page, count))) };
  },
};

export const info: Op<'info'> = {
  async run(_, context) {
    const { session, trustedKeys } = context;
    const { chip, version } = session;
    const size = await session.size();
    await session.config();
    await openCounter(context);
    await session.loadMessage(STATIC_LOCK_PAGE);
    await loadIfReadable(session, (image) => image.page(CC_PAGE));
    await loadIfReadable(session, (image) => lockedPages(chip, image));
    await loadIfReadable(session, (image) =>
      locateStoredMessage(chip, image, chip?.lastUserPage ?? lastUserPageBySize(size)),
    );

    const image = new MemoryImage(size);
    for (const page of range(0, size - 1))
      if (session.image.has(page)) image.set(page, session.image.page(page));
    const originality = judgeSignature(session, await readSignature(session), trustedKeys);
    const counter = await readCounter(session);
    const family = chip ? {} : { family: familyByVersion(version) };
    const described = describeTag({ chip, version, image, counter, originality });
    if (chip && described.readOnly && described.lockedPages?.includes(FIRST_USER_PAGE) === false) {
      context.warn(
        'The tag is only marked read-only: its pages are not all locked. lock with readOnly: true locks them.',
      );
    }
    return { ...described, ...family };
  },
};

export const dump: Op<'dump'> = {
  async run(_, context) {
    const { session } = context;
    const { chip, version, uid } = session;
    const size = await session.size();
    await openCounter(context);
    // PWD and PACK only ever read as zeros.
    await session.loadReadable(chip?.pwd ?? size);

    const { image } = session;
    const pages = range(0, size - 1).map((page) =>
      image.has(page) && !isSecretPage(chip, page) ? toHex(image.page(page)) : null,
    );
    if (size <= CC_PAGE)
      throw new NtagError('AUTH_REQUIRED', 'None of the tag can be read. Give its key or password.');
    const config = await session.config();
    const signature = await readSignature(session);
    const counter = config?.counter === false ? null : await readCounter(session);
    const mirror = config && config.mirror.mode !== 'off' ? config.mirror : null;
    const identity = {
      uid,
      chip: chip?.name ?? null,
      version,
      signature: signature ? toHex(signature) : null,
    };
    return { dump: { format: 1, ...identity, counter, mirror, pages } };
  },
};

export const counter: Op<'counter'> = {
  async run(_, { session, dryRun }) {
    requireFeature(requireChip(session.chip, 'counter'), 'counter');
    const config = await session.config();
    if (config && !config.counter) {
      const advice = config.configLocked
        ? 'Its settings are locked, so it stays off.'
        : 'Switch it on: configure with counter: true.';
      throw new NtagError('COUNTER_DISABLED', `The tag's counter is off. ${advice}`);
    }
    if (config?.counterProtected && dryRun && session.auth.isHeldBack) return NOTHING_PLANNED;
    if (config?.counterProtected) await session.auth.release();
    const { credential } = session.auth;
    const value = await readCounter(session);
    if (value !== null) return { counter: value };
    if (!credential && (!config || config.counterProtected)) {
      throw new NtagError('AUTH_REQUIRED', "The counter needs the tag's password. Give its key or password.");
    }
    throw new NtagError(
      'COUNTER_DISABLED',
      'The counter starts at the next tap. Lift the tag and place it again.',
    );
  },
};

export const verify: Op<'verify'> = {
  opens: 'nothing',
  async run(_, { session, trustedKeys }) {
    requirePassThrough(session, 'ask for the signature');
    const signature = await readSignature(session);
    return {
      originality: judgeSignature(session, signature, trustedKeys),
      signature: signature ? toHex(signature) : null,
    };
  },
};

/** A protected counter is a small part of `info` and `dump`, and not worth a limited attempt with an untried password. */
async function openCounter(context: OpContext): Promise<void> {
  const { session, dryRun } = context;
  const config = session.auth.isHeldBack ? await session.config() : undefined;
  if (!config?.counter || !config.counterProtected) return;
  if (!dryRun) await session.auth.release({ ifKnown: true });
  if (!session.auth.isHeldBack) return;
  context.warn(
    'The counter was not read: it needs the password, and the tag limits wrong attempts. Use the op counter.',
  );
}

/** Fetches what may be read of the pages that `need` asks for, and leaves the rest out of the image. */
async function loadIfReadable(session: TagSession, need: (image: MemoryImage) => unknown): Promise<void> {
  try {
    await session.compute(need);
  } catch (error) {
    if (!hasCode(error, 'AUTH_REQUIRED', 'NOT_FORMATTED')) throw error;
  }
}
