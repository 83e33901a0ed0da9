// The simulator knows only bytes. Here its tags are made from records and dumps, and read as records.
import { concatBytes } from '../../base/bytes.js';
import { hasCode, NtagError } from '../../base/errors.js';
import type { NdefRecord } from '../../api/records.js';
import type { DumpInput } from '../../api/tag.js';
import { decodeMessage, encodeToFit } from '../../ndef/message.js';
import { capacityOf, ndefHeader, TERMINATOR } from '../../ndef/tlv.js';
import { readStoredMessage } from '../../ntag/content.js';
import { MemoryImage } from '../../ntag/image.js';
import {
  MODELS,
  SIM_NEAR_MISSES,
  SimNtag424,
  SimTag,
  type ModelName,
  type TagOptions,
} from '../../sim/index.js';
import type { PhoneReading } from '../../sim/phone.js';

export type AnyTag = SimTag | SimNtag424;
export type AnyChip = AnyTag['chip'];

const CC_PAGE = 3;
const FIRST_USER_PAGE = 4;
const LENGTH_FIELD_BYTES = 2;
const EMPTY_MESSAGE = Buffer.from([...ndefHeader(0), TERMINATOR]);

/** A tag as it is delivered. */
export function newTag(chip: AnyChip, uid?: string): AnyTag {
  return chip === 'NTAG424' ? new SimNtag424({ uid }) : new SimTag({ chip, uid });
}

/** Replaces a tag's message, past any lock, password or key. */
export function storeRecords<Tag extends AnyTag>(tag: Tag, records: readonly NdefRecord[]): Tag {
  if (tag instanceof SimTag) storeInPages(tag, records);
  else tag.setMessage(encodeFor(tag, records, tag.ndefFile.data.length - LENGTH_FIELD_BYTES));
  return tag;
}

/** The control TLVs that the chip is delivered with stay in front of the message. */
function storeInPages(tag: SimTag, records: readonly NdefRecord[]): void {
  const { memory } = new SimTag({ chip: tag.chip, uid: tag.uidHex });
  const [, , sizeByte = 0] = memory.read(CC_PAGE);
  const area = Buffer.from(memory.read(FIRST_USER_PAGE, sizeByte * 2));
  const start = area.indexOf(EMPTY_MESSAGE);
  const message = encodeFor(tag, records, capacityOf(area.length - start));
  const tlv = concatBytes(ndefHeader(message.length), message, [TERMINATOR]);
  area.set(tlv.subarray(0, area.length - start), start);
  tag.poke(FIRST_USER_PAGE, area);
}

function encodeFor({ chip }: AnyTag, records: readonly NdefRecord[], capacity: number): Uint8Array {
  const message = encodeToFit(records, capacity);
  if (message.length <= capacity) return message;
  throw new NtagError(
    'TOO_LARGE',
    `The message needs ${message.length} bytes and this ${chip} holds ${capacity}. Shorten it, or use a larger chip.`,
    { bytes: message.length, capacity },
  );
}

/** The records that a phone has read, or null where a phone would show nothing. */
export function recordsIn(reading: PhoneReading | undefined): NdefRecord[] | null {
  try {
    if (!reading) return null;
    return decodeMessage(
      Array.isArray(reading) ? readStoredMessage(undefined, MemoryImage.fromHex(reading)) : reading,
    );
  } catch (error) {
    if (hasCode(error, 'NOT_FORMATTED', 'BAD_NDEF', 'AUTH_REQUIRED')) return null;
    throw error;
  }
}

/** A tag as a dump shows it. Under another UID it gets a signature of its own. */
export function tagFromDump(dump: DumpInput, { uid, chip }: { uid?: string; chip?: AnyChip } = {}): SimTag {
  if (chip === 'NTAG424')
    throw new NtagError(
      'BAD_REQUEST',
      'A dump is of pages, which an NTAG424 lacks. Give records, or leave chip out.',
    );
  const options: TagOptions = {
    chip: chip ?? dump.chip ?? modelFor(dump),
    uid: uid ?? dump.uid ?? undefined,
    pages: dump.pages,
    counter: dump.counter ?? undefined,
  };
  const keepsUid = uid === undefined || uid === dump.uid;
  return new SimTag({ ...options, signature: keepsUid ? (dump.signature ?? undefined) : undefined });
}

/** The chip with this answer to GET_VERSION, or else the smallest that holds the pages. A look-alike wins a tie. */
function modelFor({ version, pages }: DumpInput): ModelName {
  const names = [...SIM_NEAR_MISSES, ...Object.keys(MODELS)] as ModelName[];
  const largeEnough = names.filter((name) => MODELS[name].pages >= pages.length);
  const name =
    largeEnough.find((name) => version && MODELS[name].version === version.toUpperCase()) ??
    largeEnough.toSorted((a, b) => MODELS[a].pages - MODELS[b].pages)[0];
  if (name) return name;
  throw new NtagError('BAD_REQUEST', `No simulated chip has ${pages.length} pages. Use the dump of an NTAG.`);
}
