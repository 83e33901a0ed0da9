import { hasCode, NtagError } from '../base/errors.js';
import { CC_PAGE } from '../ntag/chips.js';
import { familyOf } from '../ntag/near-misses.js';
import type { Reader, ReaderInfo } from '../readers/reader.js';
import { tagLost } from './conversation.js';
import type { Equipment } from './ops/op.js';
import { judgeSignature, readCounter, readRecords, readSignature } from './readings.js';
import { Session } from './session.js';
import type { Visit } from './visit.js';

/**
 * Fills in what an `arrived` event tells of the selected card, the most wanted first, and keeps what it had
 * if the card is lost. False if that happened before its content could be judged.
 */
export async function readArrival(
  visit: Visit,
  reader: Reader,
  info: ReaderInfo,
  equipment: Equipment,
): Promise<boolean> {
  const { findings } = visit;
  delete findings.ndefError;
  try {
    const session = await Session.open(reader, info, visit.card, visit.lingering);
    visit.chip = session.chip?.name ?? null;
    visit.family = familyOf(visit.card, session.version);
    await readContent(visit, session, equipment);
    await readProofs(visit, session, equipment);
  } catch (error) {
    const readerLost = hasCode(error, 'READER_OFFLINE');
    if (findings.ndef === null)
      findings.ndefError ??= (readerLost ? tagLost() : NtagError.from(error)).toJSON();
    if (readerLost) throw error;
  }
  return !isCutOff(visit);
}

export function isCutOff({ findings }: Visit): boolean {
  return findings.ndefError?.code === 'TAG_LOST';
}

async function readContent({ findings }: Visit, session: Session, { keyring }: Equipment): Promise<void> {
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

async function readProofs({ findings }: Visit, session: Session, { trustedKeys }: Equipment): Promise<void> {
  const signature = await readSignature(session);
  try {
    findings.counter = await readCounter(session);
  } finally {
    findings.originality = judgeSignature(session, signature, trustedKeys);
  }
}
