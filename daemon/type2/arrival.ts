import { hasCode } from '../base/errors.js';
import { familyOf } from '../ntag/card-family.js';
import { CC_PAGE } from '../ntag/chips.js';
import type { Tap } from '../station/tap.js';
import type { DriverServices } from './ops/op.js';
import { judgeSignature, readCounter, readRecords, readSignature } from './readings.js';
import type { TagSession } from './tag-session.js';

/** Fills in what an `arrived` event tells of a tag. The most wanted comes first, since the tag may leave. */
export async function readArrival(tap: Tap, session: TagSession, services: DriverServices): Promise<void> {
  tap.family = familyOf(session.version);
  await readContent(tap, session, services);
  await readProofs(tap, session, services);
}

async function readContent(
  { findings }: Tap,
  session: TagSession,
  { keyring }: DriverServices,
): Promise<void> {
  try {
    findings.authenticated = await keyring.tryAutoKey(session);
    findings.ndef = await readRecords(session);
  } catch (error) {
    if (!hasCode(error, 'AUTH_REQUIRED', 'NOT_FORMATTED', 'BAD_NDEF', 'PACK_MISMATCH')) throw error;
    findings.ndefError = error.toJSON();
    // Only a read that the tag allows counts the tap.
    if (!session.image.has(CC_PAGE)) await session.load(0, 0);
  }
}

async function readProofs(
  { findings }: Tap,
  session: TagSession,
  { trustedKeys }: DriverServices,
): Promise<void> {
  const signature = await readSignature(session);
  try {
    findings.counter = await readCounter(session);
  } finally {
    findings.originality = judgeSignature(session, signature, trustedKeys);
  }
}
