// Dump files on disk. Every failure is BAD_REQUEST and names the file.
import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { messageOf, NtagError } from '../base/errors.js';
import { fieldsOf } from '../base/json.js';
import type { Dump } from '../api/tag.js';
import { decodeText, isText, readFileUpTo } from '../base/read-file.js';
import { terminalText } from '../base/text.js';
import type { WrittenFormat } from '../dumps/format-names.js';
import { isNewerDump } from '../dumps/formats/json.js';
import { MAX_DUMP_BYTES, parseDump } from '../dumps/parse.js';
import { badDump, type DumpFile, type DumpSource } from '../dumps/saved.js';
import { serializeDump } from '../dumps/serialize.js';

const FORMAT_BY_EXTENSION = new Map<string, WrittenFormat>([
  ['.json', 'json'],
  ['.nfc', 'flipper'],
  ['.bin', 'proxmark-bin'],
  ['.eml', 'proxmark-eml'],
  ['.mfd', 'raw'],
]);

const FILE_FAULTS = new Map([
  ['ENOENT', 'There is no such file or folder. Check the path.'],
  ['ENOTDIR', 'There is no such folder. Check the path.'],
  ['EACCES', 'Permission is denied. Check who owns the file and its folder.'],
  ['EROFS', 'The disk is read-only. Choose another place.'],
  ['ENOSPC', 'The disk is full. Free some room, or choose another place.'],
]);

export async function loadDumpFile(path: string): Promise<DumpFile> {
  const bytes = readFileUpTo(path, MAX_DUMP_BYTES, terminalText(path));
  return aboutFile(path, () => parseDump(bytes));
}

/** The format that the name asks for. Call it before waiting for a tag, so that a wrong name fails at once. */
export function checkDumpPath(path: string): WrittenFormat {
  const format = FORMAT_BY_EXTENSION.get(extname(path).toLowerCase());
  if (format) return format;
  const extensions = [...FORMAT_BY_EXTENSION.keys()].join(', ');
  throw badDump(`${terminalText(path)}: The name must say the format. End it in one of ${extensions}.`);
}

/** Gives notes for the user on what the format could not hold. */
export async function writeDumpFile(path: string, dump: Dump): Promise<string[]> {
  return saveDumpFile(path, { dump }, checkDumpPath(path));
}

export async function saveDumpFile(
  path: string,
  source: DumpSource,
  format: WrittenFormat,
): Promise<string[]> {
  return aboutFile(path, async () => {
    const { bytes, notes, secret } = serializeDump(source, format);
    await checkReplaceable(path);
    await writeFileAtomic(path, Buffer.from(bytes), secret ? { mode: 0o600 } : {});
    return secret ? [...notes, `The file holds ${secret}, so only its owner may read it.`] : notes;
  });
}

async function checkReplaceable(path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (!existing) return;
  if (!existing.isFile()) throw badDump('This is a folder or a device. Name a file.');
  if (existing.size > MAX_DUMP_BYTES) return;
  const bytes = readFileUpTo(path, MAX_DUMP_BYTES);
  if (isText(bytes) && isNewerDump(fieldsOf(decodeText(bytes)))) {
    throw badDump('A newer ntag2mqtt saved this file, so it is left as it is. Choose another name.');
  }
}

async function aboutFile<Result>(path: string, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const ofTheDisk = error instanceof Error && 'syscall' in error;
    if (!ofTheDisk && !(error instanceof NtagError)) throw error;
    const message = FILE_FAULTS.get(String((error as NodeJS.ErrnoException).code)) ?? messageOf(error);
    throw badDump(terminalText(`${path}: ${message}`));
  }
}
