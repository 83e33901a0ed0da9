// A file of JSON lines that only grows. A line is on the disk before `append` returns.
import { existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf, NtagError } from '../base/errors.js';
import { fieldsOf } from '../base/json.js';
import { MIB, readFileUpTo } from '../base/read-file.js';
import { syncFolder, withFile } from '../base/write-file.js';

export interface Lines {
  lines: string[];
  /** Where the whole lines end. Anything beyond was cut off while being written. */
  length: number;
  torn: string;
  endsInNewline: boolean;
}

/** 100,000 tags take a little over half of this. */
const MAX_BYTES = 64 * MIB;

/** A ledger that is not there yet is empty. */
export function readJournal(path: string): Buffer {
  return existsSync(path) ? readFileUpTo(path, MAX_BYTES, `the ledger ${path}`) : Buffer.alloc(0);
}

export function linesOf(bytes: Buffer): Lines {
  const lastBreak = bytes.lastIndexOf('\n') + 1;
  const tail = bytes.toString('utf8', lastBreak);
  // An editor may have dropped the last newline from a line that is whole.
  const tailIsWhole = Object.keys(fieldsOf(tail)).length > 0;
  const length = tailIsWhole ? bytes.length : lastBreak;
  const lines = bytes.toString('utf8', 0, length).split('\n');
  return {
    lines: lines.map((line) => line.trim()),
    length,
    torn: tailIsWhole ? '' : tail,
    endsInNewline: !tailIsWhole,
  };
}

export class Journal {
  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
  ) {}

  static async open(path: string, found: Lines): Promise<Journal> {
    let file: FileHandle | undefined;
    try {
      if (found.torn !== '') await withFile(path, 'r+', (old) => old.truncate(found.length));
      file = await open(path, 'a');
      if (!found.endsInNewline) await file.appendFile('\n');
      await syncFolder(dirname(path));
      return new Journal(path, file);
    } catch (error) {
      await file?.close();
      throw new NtagError('BAD_REQUEST', cannotWrite(path, error));
    }
  }

  async append(entry: object): Promise<void> {
    try {
      await this.file.appendFile(`${JSON.stringify(entry)}\n`);
      await this.file.sync();
    } catch (error) {
      throw new NtagError('INTERNAL', cannotWrite(this.path, error));
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

function cannotWrite(path: string, error: unknown): string {
  return `Cannot write the ledger ${path}: ${messageOf(error)}. Make room, or keep it in a folder that can be written.`;
}
