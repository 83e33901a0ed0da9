// What an arrival and the ops read from a tag: its message, its signature and its counter.
import { nextTick } from 'node:process';
import { promisify } from 'node:util';
import type { NdefRecord } from '../api/records.js';
import type { Originality } from '../api/tag.js';
import { hasCode, NtagError } from '../base/errors.js';
import { decodeMessage } from '../ndef/message.js';
import { familyByVersion } from '../ntag/card-family.js';
import { CC_PAGE, FIRST_DYNAMIC_PAGE, STATIC_LOCK_PAGE } from '../ntag/chips.js';
import { isFormatted, locateStoredMessage, readStoredMessage } from '../ntag/content.js';
import { pageOf, UnreadPages } from '../ntag/image.js';
import { judgeOriginality } from '../ntag/originality.js';
import type { Tap } from '../station/tap.js';
import type { TagSession } from './tag-session.js';

/** Fills in what an `arrived` event tells of a tag. The most wanted comes first, since the tag may leave. */
export async function readArrival(
  tap: Tap,
  session: TagSession,
  trustedKeys: readonly string[],
): Promise<void> {
  const { findings } = tap;
  tap.family = familyByVersion(session.version);
  try {
    findings.authenticated =
      session.chip !== undefined && (await session.auth.tryAutoKey(() => session.config()));
    findings.ndef = await readRecords(session);
  } catch (error) {
    if (!hasCode(error, 'AUTH_REQUIRED', 'NOT_FORMATTED', 'BAD_NDEF', 'PACK_MISMATCH')) throw error;
    findings.ndefError = error.toJSON();
    // Only a read that the tag allows counts the tap (NTAG213F/216F rev. 3.6, 8.6).
    if (!session.image.has(CC_PAGE)) await session.load(0, 0);
  } finally {
    await session.auth.finish();
  }
  const signature = await readSignature(session);
  const counter = readCounter(session);
  // The check takes about as long as an exchange, so it runs once the counter's command is on the wire.
  const originality = promisify(nextTick)().then(() => judgeSignature(session, signature, trustedKeys));
  await Promise.allSettled([counter, originality]);
  findings.originality = await originality;
  findings.counter = await counter;
}

export async function readRecords(session: TagSession, raw = false): Promise<NdefRecord[]> {
  const { chip, image, tapState } = session;
  await session.loadMessage(CC_PAGE);
  // The lock bits tell whether advice to format the tag could work.
  if (image.has(CC_PAGE) && !isFormatted(image.page(CC_PAGE))) await session.load(STATIC_LOCK_PAGE, CC_PAGE);
  try {
    const message = await session.compute(() => readStoredMessage(chip, image));
    const lastByte = locateStoredMessage(chip, image).ndef?.content.at(-1) ?? 0;
    // A write also wants the terminator that follows.
    tapState.lastMessagePage = chip ? Math.min(pageOf(lastByte + 1), chip.lastUserPage) : 0;
    return decodeMessage(message, { raw });
  } catch (error) {
    if (chip || !(error instanceof UnreadPages) || error.last < FIRST_DYNAMIC_PAGE) throw error;
    throw new NtagError(
      'BAD_NDEF',
      `The message runs to page ${error.last}, which the tag lacks or protects. ` +
        'Unless the tag is locked, a write or format replaces it.',
      { offset: 0 },
    );
  }
}

export async function readSignature(session: TagSession): Promise<Uint8Array | undefined> {
  return session.version === null ? undefined : session.commands.signature();
}

export function judgeSignature(
  { chip, version, commands }: TagSession,
  signature: Uint8Array | undefined,
  trustedKeys: readonly string[],
): Originality {
  return judgeOriginality({ chip, version, uid: commands.uid, signature }, trustedKeys);
}

/** Null if there is none to be had. Ask for it last, since a refusal ends the authentication. */
export async function readCounter(session: TagSession): Promise<number | null> {
  if (!session.chip?.features.includes('counter')) return null;
  return (await session.commands.counter()) ?? null;
}
