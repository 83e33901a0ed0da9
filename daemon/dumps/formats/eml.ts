// Proxmark3's .eml: its binary file, as four bytes of hex a line. ChameleonUltra's has the pages alone, below comments.
import { fromHex, toHex } from '../../base/bytes.js';
import type { Dump } from '../../api/tag.js';
import { PAGE_SIZE } from '../../ntag/chips.js';
import {
  checkPageCount,
  hexOfSize,
  meaningfulLines,
  SIGNATURE_SIZE,
  unlessZero,
  VERSION_SIZE,
  type Pages,
  type Saved,
} from '../saved.js';
import { readBinary, writeProxmarkBinary } from './binary.js';

const HEADER_LINES = 14;

export function isEml(text: string): boolean {
  return meaningfulLines(text).some((line) => /^([\da-f]{2}[\s:-]?){4}$/i.test(line.text));
}

export function readEml(text: string): Saved {
  const lines = meaningfulLines(text);
  checkPageCount(lines.length - HEADER_LINES);
  const hex = lines.map((line) => hexOfSize(line.text, PAGE_SIZE, `Line ${line.number}`));
  const comment = (name: string, size: number) => {
    const value = new RegExp(`^[ \t]*#[ \t]*${name}[ \t]*:(.*)`, 'im').exec(text)?.[1]?.trim();
    return value && /^[\da-f :]{8,}$/i.test(value) ? hexOfSize(value, size, `"# ${name}"`) : undefined;
  };
  const [version, signature] = [comment('Version', VERSION_SIZE), comment('Signature', SIGNATURE_SIZE)];
  const saved = readBinary(fromHex(hex.join('')));
  if (saved.format !== 'raw' || !(version ?? signature)) return { ...saved, format: 'proxmark-eml' };
  return {
    ...saved,
    format: 'chameleon-eml',
    version: unlessZero(version),
    signature: unlessZero(signature),
  };
}

export function writeEml(dump: Dump, pages: Pages): string {
  return toHex(writeProxmarkBinary(dump, pages)).replace(/.{8}/g, '$&\n');
}
