import { concatBytes } from '../base/bytes.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import type { TagCommands } from './tag-commands.js';

/** Reads runs of pages, by FAST_READ where the chip is known to have it. */
export class PageReader {
  constructor(
    private readonly commands: TagCommands,
    /** The most pages of one FAST_READ; undefined for plain READ. */
    private readonly fastPages: number | undefined,
  ) {}

  /** All of these pages, or undefined if the tag refuses any. */
  async read(first: number, last: number): Promise<Uint8Array | undefined> {
    // READ rolls over without a word at the end of readable memory, so the last page must prove that it is there.
    const endsInMidRead = this.fastPages === undefined && (last - first) % 4 !== 0;
    if (endsInMidRead && !(await this.commands.read(last))) return undefined;

    const parts = [];
    const step = this.fastPages ?? 4;
    for (let page = first; page <= last; page += step) {
      const part = await (this.fastPages === undefined
        ? this.commands.read(page)
        : this.commands.fastRead(page, Math.min(page + step - 1, last)));
      if (!part) return undefined;
      parts.push(part);
    }
    return concatBytes(...parts).subarray(0, (last - first + 1) * PAGE_SIZE);
  }

  /** How many pages can be read, at most `limit`. Those are always the first ones. */
  async countReadable(limit: number, afterRefusal?: () => Promise<void>): Promise<number> {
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
}
