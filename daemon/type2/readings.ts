// What both an arrival and the ops read from a tag.
import { hasCode, NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import type { Originality } from '../api/tag.js';
import { decodeMessage } from '../ndef/message.js';
import { CC_PAGE, FIRST_DYNAMIC_PAGE } from '../ntag/chips.js';
import { readStoredMessage } from '../ntag/content.js';
import { UnreadPages } from '../ntag/image.js';
import { isByNxp } from '../ntag/card-family.js';
import { checkOriginality } from '../ntag/originality.js';
import type { TagSession } from './tag-session.js';

/** Far enough to hold the message's length on every chip as delivered. */
export const LAST_HEADER_PAGE = 6;

export async function readRecords(session: TagSession, raw = false): Promise<NdefRecord[]> {
  await session.load(CC_PAGE, LAST_HEADER_PAGE);
  try {
    return decodeMessage(await session.compute((image) => readStoredMessage(session.chip, image)), { raw });
  } catch (error) {
    if (session.chip || !(error instanceof UnreadPages) || error.last < FIRST_DYNAMIC_PAGE) throw error;
    throw new NtagError(
      'BAD_NDEF',
      `The message runs to page ${error.last}, which the tag lacks or protects. Write or format the tag again.`,
      { offset: 0 },
    );
  }
}

export async function readSignature(session: TagSession): Promise<Uint8Array | undefined> {
  return session.version === null ? undefined : session.commands.signature();
}

export function judgeSignature(
  session: TagSession,
  signature: Uint8Array | undefined,
  trustedKeys: readonly string[],
): Originality {
  const originality = checkOriginality(session.commands.uid, signature, trustedKeys);
  // NXP signs its other chips with other keys.
  const otherNxpChip = !session.chip && isByNxp(session.version ?? '');
  return originality === 'invalid' && otherNxpChip ? 'unknown' : originality;
}

/** Null if there is none to be had. Ask for it last, since a refusal ends the authentication. */
export async function readCounter(session: TagSession): Promise<number | null> {
  if (!session.chip?.features.includes('counter')) return null;
  return (await session.commands.counter()) ?? null;
}

/** Fetches what may be read of these pages, and leaves the rest out of the image. */
export async function loadIfReadable(
  session: TagSession,
  need: Parameters<TagSession['compute']>[0],
): Promise<void> {
  try {
    await session.compute(need);
  } catch (error) {
    if (!hasCode(error, 'AUTH_REQUIRED', 'NOT_FORMATTED')) throw error;
  }
}
