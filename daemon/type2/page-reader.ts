import { concatBytes } from '../base/bytes.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import { PAGES_A_READ, Unanswered, type TagCommands } from './tag-commands.js';

/** Reads runs of pages: by FAST_READ where the chip has it and the reader passes it on, and otherwise by READ. */
export class PageReader {
  constructor(
    private readonly commands: TagCommands,
    private useFastRead: boolean,
  ) {}

  /** All of these pages, or undefined if the tag refuses any. */
  async read(first: number, last: number): Promise<Uint8Array | undefined> {
    const { commands } = this;
    const { reader, authenticated } = commands;
    if (!this.useFastRead || reader.maxReadPages === 0) return this.#readPlainly(first, last);
    try {
      const step = reader.maxReadPages;
      return await readInSteps(first, last, step, (page) =>
        commands.fastRead(page, Math.min(page + step - 1, last)),
      );
    } catch (error) {
      // Where the failure has ended the authentication, going on would take the password again.
      if (!(error instanceof Unanswered) || authenticated !== commands.authenticated) throw error;
      const bytes = await this.#readPlainly(first, last);
      this.useFastRead = false;
      reader.learn('fastReadFails');
      return bytes;
    }
  }

  /** How many pages can be read, at most `limit`. Those are always the first ones. */
  async countReadable(limit: number, afterRefusal?: () => Promise<unknown>): Promise<number> {
    let [readable, refusedFrom] = [0, limit];
    while (readable < refusedFrom) {
      const page = (readable + refusedFrom) >> 1;
      if (await this.commands.read(page)) readable = page + 1;
      else {
        refusedFrom = page;
        await afterRefusal?.();
      }
    }
    return readable;
  }

  /** READ rolls over at the end of readable memory (NTAG213F/216F rev. 3.6, 10.2), so the last page must show that it is there. */
  async #readPlainly(first: number, last: number): Promise<Uint8Array | undefined> {
    const endsInMidRead = (last - first) % PAGES_A_READ !== 0;
    if (endsInMidRead && !(await this.commands.read(last))) return undefined;
    return readInSteps(first, last, PAGES_A_READ, (page) => this.commands.read(page));
  }
}

async function readInSteps(
  first: number,
  last: number,
  step: number,
  read: (page: number) => Promise<Uint8Array | undefined>,
): Promise<Uint8Array | undefined> {
  const parts = [];
  for (let page = first; page <= last; page += step) {
    const part = await read(page);
    if (!part) return undefined;
    parts.push(part);
  }
  return concatBytes(...parts).subarray(0, (last - first + 1) * PAGE_SIZE);
}
