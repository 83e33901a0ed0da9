// The ids of recent commands that change tags, in `command-ids.jsonl`. A later line for a key replaces an earlier.
import { type FileHandle, open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import type { Result } from '../api/results.js';
import { fieldsOf, isObject } from '../base/json.js';
import { syncFolder } from '../base/write-file.js';
import { type DataDirectory, refuseNewerFormat } from './data-directory.js';

const FORMAT = 1;
/** The file is rewritten once it has this many lines more than twice those that were current. */
const SPARE_LINES = 1000;

export interface StoredCommand {
  /** The device and the id. */
  key: string;
  /** Of the command without its secrets. */
  fingerprint: string;
  /** When it may be forgotten, in milliseconds since 1970. */
  until: number;
  /** What a repeat is answered with. */
  result: Result;
  /** The only tag on which it may run again, to finish its job. */
  resumeOn?: string;
}

/** Lines that share one write, and its sync. */
interface Batch {
  text: string;
  sync: boolean;
  written: Promise<boolean>;
}

export class CommandIdFile {
  readonly #path: string;
  #lines = 0;
  #maxLines = SPARE_LINES;
  /** Open from the first line until a failure or a rewrite. */
  #file: FileHandle | undefined;
  #lastWrite = Promise.resolve(true);
  /** The batch that has yet to start. */
  #openBatch: Batch | undefined;

  constructor(private readonly directory: DataDirectory) {
    this.#path = join(directory.path, 'command-ids.jsonl');
  }

  /** Oldest first. A line that a power cut has torn is skipped: its command had not been let run. */
  async load(): Promise<StoredCommand[]> {
    const lines = (await readFile(this.#path, 'utf8').catch(() => '')).split('\n');
    const latest = new Map<string, StoredCommand>();
    for (const { format, ...fields } of lines.map(fieldsOf)) {
      refuseNewerFormat(this.#path, format, FORMAT);
      if (typeof fields.key !== 'string' || typeof fields.until !== 'number' || !isObject(fields.result))
        continue;
      latest.delete(fields.key);
      latest.set(fields.key, fields as unknown as StoredCommand);
    }
    this.#lines = lines.length;
    return [...latest.values()];
  }

  /** False if the disk fails. Without `sync` the line survives `kill -9`, but perhaps not a power cut. */
  append(command: StoredCommand, { sync }: { sync: boolean }): Promise<boolean> {
    const batch: Batch = (this.#openBatch ??= {
      text: '',
      sync: false,
      written: this.#inTurn(() => {
        if (this.#openBatch === batch) this.#openBatch = undefined;
        return this.#append(batch.text, batch.sync);
      }),
    });
    batch.text += lineOf(command);
    batch.sync ||= sync;
    this.#lines++;
    return batch.written;
  }

  /** Drops the outdated lines, if they have become many. */
  compact(current: () => StoredCommand[]): void {
    if (this.#lines <= this.#maxLines) return;
    const lines = current().map(lineOf);
    [this.#lines, this.#maxLines] = [lines.length, 2 * lines.length + SPARE_LINES];
    // Lines that come from now on must follow the rewrite, which does not hold them.
    this.#openBatch = undefined;
    void this.#inTurn(async () => {
      await this.#closeFile();
      await writeFileAtomic(this.#path, lines.join(''), { mode: 0o600 });
    });
  }

  async close(): Promise<void> {
    await this.#inTurn(() => this.#closeFile());
  }

  #inTurn(change: () => Promise<void>): Promise<boolean> {
    return (this.#lastWrite = this.#lastWrite.then(() => this.directory.attempt(change)));
  }

  async #append(text: string, sync: boolean): Promise<void> {
    const isFirst = !this.#file;
    const file = (this.#file ??= await open(this.#path, 'a', 0o600));
    try {
      // The last line may have been cut off, and the file's name may be new.
      await file.appendFile(isFirst ? `\n${text}` : text);
      if (isFirst) await syncFolder(this.directory.path);
      if (sync) await file.datasync();
    } catch (error) {
      await this.#closeFile();
      throw error;
    }
  }

  async #closeFile(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }
}

function lineOf(command: StoredCommand): string {
  return `${JSON.stringify({ format: FORMAT, ...command })}\n`;
}
