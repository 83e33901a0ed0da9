import type { Readable } from 'node:stream';
import { messageOf, NtagError } from './errors.js';

/** All of a file or a pipe that the user named. It gives up at the limit, so an endless one fills no memory. */
export async function readUpTo(stream: Readable, mebibytes: number, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > mebibytes * 1024 * 1024) throw new Error(`it is over the limit of ${mebibytes} MiB`);
      chunks.push(chunk);
    }
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new NtagError(
      'BAD_REQUEST',
      `Cannot read ${name}: ${isMissing ? 'there is no such file' : messageOf(error)}.`,
    );
  }
  return Buffer.concat(chunks);
}
