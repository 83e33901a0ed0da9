// A dump file in two stages: what it says (Saved), and what we make of that (DumpFile).
import { fromHex, toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import type { Dump, Mirror } from '../api/tag.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import { MAX_PAGES } from '../ntag/image.js';
import type { FormatName } from './format-names.js';

export const VERSION_SIZE = 8;
export const SIGNATURE_SIZE = 32;

/** The sizes of chips, by the names that a Flipper has for them. */
export const PAGES_BY_NAME = new Map([
  ['Mifare Ultralight', 16],
  ['Mifare Ultralight 11', 20],
  ['Mifare Ultralight 21', 41],
  ['NTAG203', 42],
  ['NTAG213', 45],
  ['Mifare Ultralight C', 48],
  ['NTAG215', 135],
  ['NTAG216', 231],
]);

export type Pages = Dump['pages'];

/** What a file says. Bytes are upper-case hex; what it does not say is left out. */
export interface Saved {
  format: FormatName;
  /** Passwords and all. */
  pages: Pages;
  uid?: string;
  /** The chip's name, in the file's words. */
  named?: string;
  chipInferred?: boolean;
  version?: string;
  signature?: string;
  counter?: number;
  mirror?: Mirror;
  pack?: string;
  notes?: string[];
  /** What it holds that a dump has no place for. */
  ignored?: string[];
}

export interface DumpFile {
  format: FormatName;
  /** Safe to show and to send: its secret pages are null. */
  dump: Dump;
  /** The file does not say which chip this is: its size does. */
  chipInferred: boolean;
  /** What the file calls a chip that is no NTAG21x. */
  family?: string;
  /** The secret pages that the file knows, by number. */
  secrets: Map<number, string>;
  password?: string;
  pack?: string;
  /** Oddities that the user should know of. */
  notes: string[];
  ignored: string[];
}

/** What writing a file takes. */
export type DumpSource = Pick<DumpFile, 'dump'> & Partial<DumpFile>;

export function badDump(message: string): NtagError {
  return new NtagError('BAD_REQUEST', message);
}

/** `what` names the value in the error. The value is never quoted, since it may be a password. */
export function hexOfSize(value: unknown, size: number, what: string): string {
  const fits = typeof value === 'string' && value.length <= size * 8;
  const bytes = fits ? fromHex(value.replace(/\s/g, ' '), what) : undefined;
  if (bytes?.length !== size)
    throw badDump(`${what} must be ${size} bytes of hex. Correct it, or dump again.`);
  return toHex(bytes);
}

export function checkPageCount(count: number): void {
  if (count <= MAX_PAGES) return;
  throw badDump(
    `The dump has over ${MAX_PAGES} pages. Only tags of one sector, such as NTAG21x, can be read.`,
  );
}

/** Other programs write zeros where they read nothing. */
export function unlessZero(hex: string | null | undefined): string | undefined {
  return hex && /[^0]/.test(hex) ? hex : undefined;
}

export function orZeros(hex: string | null | undefined, size = PAGE_SIZE): string {
  return hex ?? '00'.repeat(size);
}

/** Only the last of the three counters in other programs' files is an NTAG's. */
export function ultralightCounters(counters: readonly number[]): string[] {
  return counters.slice(0, 2).flatMap((count, index) => (count > 0 ? [`counter ${index}`] : []));
}

export interface NumberedLine {
  /** From 1, as an editor counts. */
  number: number;
  text: string;
}

/** The lines that say something: trimmed, and without blank ones and `#` comments. */
export function meaningfulLines(text: string): NumberedLine[] {
  return text
    .split('\n')
    .map((line, index) => ({ number: index + 1, text: (line.split('#', 1)[0] ?? '').trim() }))
    .filter((line) => line.text !== '');
}
