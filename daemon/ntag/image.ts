import { byteAt, concatBytes, fromHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { PAGE_SIZE } from './chips.js';

/** A page address is one byte. */
export const MAX_PAGES = 256;

export const pageOf = (address: number) => Math.floor(address / PAGE_SIZE);
export const addressOf = (page: number) => page * PAGE_SIZE;

/** The numbers from `first` to `last`, both included. */
export function range(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

export const addressesOf = (page: number) => range(addressOf(page), addressOf(page + 1) - 1);
/** The pages that hold these addresses, in ascending order. */
export const pagesOf = (addresses: number[]) => [...new Set(addresses.map(pageOf))].sort((a, b) => a - b);

/** Pure code asked for pages that an image lacks. Whoever holds the tag can fetch them and ask again. */
export class UnreadPages extends NtagError {
  constructor(
    readonly first: number,
    readonly last: number,
    /** The asker is searching, and will probably want the pages that follow. */
    readonly searching = false,
  ) {
    const pages = first === last ? `Page ${first}` : `Pages ${first} to ${last}`;
    super('AUTH_REQUIRED', `${pages} cannot be read without the tag's password. Give its key or password.`);
  }
}

/** What is known of a tag's memory. */
export class MemoryImage {
  readonly #pages = new Map<number, Uint8Array>();

  constructor(readonly size = MAX_PAGES) {}

  static fromHex(pages: readonly (string | null)[]): MemoryImage {
    const image = new MemoryImage(pages.length);
    pages.forEach((hex, page) => {
      if (hex !== null) image.set(page, fromHex(hex, `Page ${page}`));
    });
    return image;
  }

  /** Stores whole pages, from `first` on. */
  set(first: number, bytes: Uint8Array): void {
    for (let offset = 0; offset < bytes.length; offset += PAGE_SIZE) {
      this.#pages.set(first + pageOf(offset), Uint8Array.from(bytes.subarray(offset, offset + PAGE_SIZE)));
    }
  }

  has(page: number): boolean {
    return this.#pages.has(page);
  }

  /** Throws `UnreadPages` for all that is missing at once, so that one read can fetch it. */
  require(pages: readonly number[]): void {
    const missing = pages.filter((page) => !this.has(page));
    if (missing.length > 0) throw new UnreadPages(Math.min(...missing), Math.max(...missing));
  }

  /** A copy of one page. */
  page(page: number): Uint8Array {
    const bytes = this.#pages.get(page);
    if (!bytes) throw new UnreadPages(page, page);
    return bytes.slice();
  }

  bytes(first: number, count: number): Uint8Array {
    const pages = range(first, first + count - 1);
    this.require(pages);
    return concatBytes(...pages.map((page) => this.page(page)));
  }

  byte(address: number): number {
    const page = pageOf(address);
    const bytes = this.#pages.get(page);
    if (!bytes) throw new UnreadPages(page, page, true);
    return byteAt(bytes, address % PAGE_SIZE);
  }
}
