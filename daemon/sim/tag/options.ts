import { concatBytes, fromHex } from '../../base/bytes.js';
import { NtagError } from '../../base/errors.js';
import { seededBytes } from '../seeded.js';
import { MODELS, type Model, type ModelName } from './models.js';

/** Where the sources disagree, a simulated tag can play each reading. */
export interface TagQuirks {
  /** When a change to AUTH0, ACCESS or the mirror starts to apply. Default: `atOnce`. */
  configApplies?: 'atOnce' | 'atSelection' | 'atPowerUp';
  /** Whether the failure that reaches AUTHLIM blocks the tag (the default), or the one after it. */
  blocks?: 'atLimit' | 'afterLimit';
  /** The answer to a wrong password. Default: 0. A blocked tag always answers 4. */
  wrongPasswordNak?: 0 | 4;
  /** It meets a refused password with silence instead of a NAK. The attempt counts all the same. */
  silentOnWrongPassword?: boolean;
}

export interface TagOptions extends TagQuirks {
  chip: ModelName;
  /** Seven bytes in hex. Default: the one in `pages`, or else the next of a fixed series. */
  uid?: string;
  /** A memory image in hex, from page 0. Null and missing pages keep their factory content. */
  pages?: readonly (string | null)[];
  counter?: number;
  /** 32 bytes in hex. Default: what its maker would give it. */
  signature?: string;
}

const UID_LENGTH = 7;
let made = 0;

export function modelOf({ chip, pages = [] }: TagOptions): Model {
  if (!Object.hasOwn(MODELS, chip)) {
    throw new NtagError(
      'BAD_REQUEST',
      `There is no such chip. Use one of ${Object.keys(MODELS).join(', ')}.`,
    );
  }
  const model = MODELS[chip];
  if (pages.length > model.pages) {
    const problem = `The memory image has ${pages.length} pages and the ${chip} has ${model.pages}.`;
    throw new NtagError('BAD_REQUEST', `${problem} Use a larger chip.`);
  }
  return model;
}

export function uidOf({ chip, uid, pages: [first, second] = [] }: TagOptions): Uint8Array {
  if (uid === undefined) {
    if (first && second) return concatBytes(fromHex(first).subarray(0, 3), fromHex(second));
    return concatBytes([MODELS[chip].maker], seededBytes(`tag ${made++}`, UID_LENGTH - 2), [0x80]);
  }
  const bytes = fromHex(uid, 'The UID');
  if (bytes.length === UID_LENGTH) return bytes;
  throw new NtagError('BAD_REQUEST', `The UID has ${bytes.length} bytes. Give 7, such as 04E141124C2880.`);
}
