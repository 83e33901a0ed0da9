// The simulator knows only memory images. Here they are made from records and dumps, and read as records.
import { concatBytes } from '../../base/bytes.js';
import { hasCode, NtagError } from '../../base/errors.js';
import type { NdefRecord } from '../../api/records.js';
import type { DumpInput } from '../../api/tag.js';
import { decodeMessage, encodeToFit } from '../../ndef/message.js';
import { capacityOf, ndefHeader, TERMINATOR } from '../../ndef/tlv.js';
import { readStoredMessage } from '../../ntag/content.js';
import { MemoryImage } from '../../ntag/image.js';
import { MODELS, SIM_NEAR_MISSES, SimTag, type ModelName, type TagOptions } from '../../sim/index.js';

const CC_PAGE = 3;
const FIRST_USER_PAGE = 4;
const EMPTY_MESSAGE = Buffer.from([...ndefHeader(0), TERMINATOR]);

/** Replaces a tag's NDEF area, past any lock or password. What comes before a new tag's message comes first. */
export function storeRecords(tag: SimTag, records: readonly NdefRecord[]): SimTag {
  const { memory } = new SimTag({ chip: tag.chip, uid: tag.uidHex });
  const [, , sizeByte = 0] = memory.read(CC_PAGE);
  const area = Buffer.from(memory.read(FIRST_USER_PAGE, sizeByte * 2));
  const start = area.indexOf(EMPTY_MESSAGE);
  const capacity = capacityOf(area.length - start);
  const message = encodeToFit(records, capacity);
  if (message.length > capacity) {
    const problem = `The message needs ${message.length} bytes and this ${tag.chip} holds ${capacity}.`;
    throw new NtagError('TOO_LARGE', `${problem} Shorten it, or use a larger chip.`, {
      bytes: message.length,
      capacity,
    });
  }
  area.set(
    concatBytes(ndefHeader(message.length), message, [TERMINATOR]).subarray(0, area.length - start),
    start,
  );
  return tag.poke(FIRST_USER_PAGE, area);
}

/** The records in the pages that a phone has read, or null where a phone would show nothing. */
export function recordsIn(pages: string[] | undefined): NdefRecord[] | null {
  try {
    return pages ? decodeMessage(readStoredMessage(undefined, MemoryImage.fromHex(pages))) : null;
  } catch (error) {
    if (hasCode(error, 'NOT_FORMATTED', 'BAD_NDEF', 'AUTH_REQUIRED')) return null;
    throw error;
  }
}

/** A tag as a dump shows it. Under another UID it gets a signature of its own. */
export function tagFromDump(dump: DumpInput, { uid, chip }: { uid?: string; chip?: ModelName } = {}): SimTag {
  const options: TagOptions = {
    chip: chip ?? dump.chip ?? modelFor(dump),
    uid: uid ?? dump.uid ?? undefined,
    pages: dump.pages,
    counter: dump.counter ?? undefined,
  };
  const keepsUid = uid === undefined || uid === dump.uid;
  return new SimTag({ ...options, signature: keepsUid ? (dump.signature ?? undefined) : undefined });
}

/** The chip that gives this version, or else the smallest that holds the pages, a near miss for choice. */
function modelFor({ version, pages }: DumpInput): ModelName {
  const names = [...SIM_NEAR_MISSES, ...Object.keys(MODELS)] as ModelName[];
  const roomy = names.filter((name) => MODELS[name].pages >= pages.length);
  const name =
    roomy.find((name) => version && MODELS[name].version === version.toUpperCase()) ??
    roomy.toSorted((a, b) => MODELS[a].pages - MODELS[b].pages)[0];
  if (name) return name;
  throw new NtagError('BAD_REQUEST', `No simulated chip has ${pages.length} pages. Use the dump of an NTAG.`);
}
