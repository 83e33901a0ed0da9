// Proxmark3's .eml: its binary file, as four bytes of hex a line.
import { fromHex, toHex } from '../../base/bytes.js';
import type { Dump } from '../../api/tag.js';
import { PAGE_SIZE } from '../../ntag/chips.js';
import { checkPageCount, hexOfSize, type Pages, type Saved } from '../saved.js';
import { readBinary, writeProxmarkBinary } from './binary.js';
import { meaningfulLines } from './lines.js';

const HEADER_LINES = 14;

export function isEml(text: string): boolean {
  return meaningfulLines(text).some((line) => /^([\da-f]{2}[\s:-]?){4}$/i.test(line.text));
}

export function readEml(text: string): Saved {
  const lines = meaningfulLines(text);
  checkPageCount(lines.length - HEADER_LINES);
  const hex = lines.map((line) => hexOfSize(line.text, PAGE_SIZE, `Line ${line.number}`));
  return { ...readBinary(fromHex(hex.join(''))), format: 'proxmark-eml' };
}

export function writeEml(dump: Dump, pages: Pages): string {
  return toHex(writeProxmarkBinary(dump, pages)).replace(/.{8}/g, '$&\n');
}
