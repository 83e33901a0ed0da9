// What `inspect --json` prints: all that `info` and `read` would say of the tag that a dump was taken from.
import { fromHex } from '../base/bytes.js';
import { hasCode, type ErrorInfo } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import type { TagInfo } from '../api/tag.js';
import { decodeMessage } from '../ndef/message.js';
import { chipByName, type Chip } from '../ntag/chips.js';
import { readStoredMessage } from '../ntag/content.js';
import { describeTag } from '../ntag/describe.js';
import { MemoryImage } from '../ntag/image.js';
import { familyByVersion } from '../ntag/card-family.js';
import { judgeOriginality } from '../ntag/originality.js';
import type { FormatName } from './format-names.js';
import type { DumpFile, Pages } from './saved.js';

interface Content {
  ndef: NdefRecord[] | null;
  ndefError?: ErrorInfo;
}

export interface Inspection extends TagInfo, Content {
  fileFormat: FormatName;
  uid: string | null;
  chipInferred: boolean;
  passwordKnown: boolean;
  notes: string[];
  pages: Pages;
}

export function inspectDump(file: DumpFile): Inspection {
  const { uid, version, signature, counter, pages } = file.dump;
  const chip = chipByName(file.dump.chip);
  const image = MemoryImage.fromHex(pages);
  const signed = { uid: fromHex(uid ?? ''), signature: uid && signature ? fromHex(signature) : undefined };
  const originality = judgeOriginality({ chip, version, ...signed });
  // A Flipper names whatever it does not know after the chip nearest in size, so a version says more.
  const family = (version === null ? file.family : undefined) ?? familyByVersion(version);
  return {
    fileFormat: file.format,
    uid,
    ...describeTag({ chip, version, image, counter, originality }),
    ...(!chip && { family }),
    chipInferred: file.chipInferred,
    passwordKnown: file.password !== undefined,
    ...contentOf(chip, image),
    notes: file.notes,
    pages,
  };
}

function contentOf(chip: Chip | undefined, image: MemoryImage): Content {
  try {
    return { ndef: decodeMessage(readStoredMessage(chip, image)) };
  } catch (error) {
    if (hasCode(error, 'NOT_FORMATTED', 'BAD_NDEF')) return { ndef: null, ndefError: error.toJSON() };
    if (!hasCode(error, 'AUTH_REQUIRED')) throw error;
    const message =
      'The dump lacks pages of the message. Dump the tag again, with its password if it has one.';
    return { ndef: null, ndefError: { code: error.code, message } };
  }
}
