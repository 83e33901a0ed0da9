// Files that a user names: their bytes, up to a limit, and their text, in whatever encoding it was saved.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { messageOf, NtagError } from './errors.js';
import { markedEncoding, strictText, type Unicode } from './text.js';

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const STANDARD_INPUT = 0;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such folder',
  EACCES: 'this user may not read it',
};

/**
 * All of a file or a pipe. It gives up at the limit, so an endless one fills no memory.
 * Throws BAD_REQUEST: "Cannot read <name>: <the cause>."
 */
export function readFileUpTo(
  source: string | typeof STANDARD_INPUT,
  maxBytes: number,
  name?: string,
): Buffer {
  try {
    return source === STANDARD_INPUT ? readToEnd(source, maxBytes) : readPath(source, maxBytes);
  } catch (error) {
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new NtagError('BAD_REQUEST', `Cannot read ${name ?? (source || 'standard input')}: ${reason}.`);
  }
}

function readPath(path: string, maxBytes: number): Buffer {
  const found = statSync(path);
  // Opening a serial port that was named by mistake would wait for ever.
  if (!found.isFile() && !found.isFIFO()) throw new Error('it is not a file');
  if (found.size > maxBytes) throw tooLarge(maxBytes);
  const descriptor = openSync(path, 'r');
  try {
    return readToEnd(descriptor, maxBytes);
  } finally {
    closeSync(descriptor);
  }
}

function readToEnd(descriptor: number, maxBytes: number): Buffer {
  const [chunk, chunks] = [Buffer.allocUnsafe(64 * KIB), [] as Buffer[]];
  for (let size = 0; size <= maxBytes;) {
    try {
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, count)));
      size += count;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      // Standard input may be set not to block, and have nothing yet.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
  throw tooLarge(maxBytes);
}

function tooLarge(maxBytes: number): Error {
  const limit = maxBytes < MIB ? `${maxBytes / KIB} KiB` : `${maxBytes / MIB} MiB`;
  return new Error(`it is over ${limit}, so it cannot be the right file`);
}

/** How `decodeText` reads these bytes. Only `windows-1252` is a guess: it is what is left when UTF-8 fails. */
export function detectEncoding(bytes: Uint8Array): Unicode | 'windows-1252' {
  return (
    markedEncoding(bytes) ??
    unmarkedUtf16(bytes) ??
    (strictText(bytes) === undefined ? 'windows-1252' : 'utf-8')
  );
}

export function isText(bytes: Uint8Array): boolean {
  return fileText(bytes) !== undefined;
}

/** A text file as people save it, without its byte-order mark and with every line end as `\n`. */
export function decodeText(bytes: Uint8Array, what = 'The file'): string {
  const text = fileText(bytes);
  if (text === undefined) {
    throw new NtagError('BAD_REQUEST', `${what} is not text, or is damaged. Save it again as UTF-8.`);
  }
  return text.replace(/^\ufeff+/, '').replace(/\r\r\n|\r\n?/g, '\n');
}

/** Loaded on first use, since few runs meet a code page. Some Node releases take windows-1252 for Latin-1. */
export function codePages(): typeof import('iconv-lite') {
  return createRequire(import.meta.url)('iconv-lite') as ReturnType<typeof codePages>;
}

function fileText(bytes: Uint8Array): string | undefined {
  const encoding = detectEncoding(bytes);
  const text =
    encoding === 'windows-1252' ? codePages().decode(bytes, encoding) : strictText(bytes, encoding);
  return text?.includes('\0') ? undefined : text;
}

/** Latin letters, digits and punctuation put a zero in every other byte of UTF-16; other text has none. */
function unmarkedUtf16(bytes: Uint8Array): Unicode | undefined {
  const start = bytes.subarray(0, 1024);
  const zerosAt = (parity: number) =>
    start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) <= start.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}
