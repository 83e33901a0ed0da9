// `serialport` sends every read and write through Node's thread pool, which takes most of the processor time
// of a round trip. Outside Windows its port is a descriptor that never blocks, so we can use that directly.
import { readSync, writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';

/** What `serialport`'s open port has on Linux and macOS. */
export interface Descriptor {
  /** Null once it is closed. */
  fd: number | null;
  poller: { once(event: 'readable', listener: (error: Error | null) => void): unknown };
}

const CHUNK_SIZE = 1024;
const FULL_PORT_RETRY_MS = 2;
const TRY_AGAIN = ['EAGAIN', 'EWOULDBLOCK', 'EINTR'];

export function hasDescriptor<Port extends object>(port: Port | undefined): port is Port & Descriptor {
  return port !== undefined && 'poller' in port;
}

/** Passes on all that arrives, until the port is closed or lost. */
export function readUntilEnd(port: Descriptor, data: (bytes: Uint8Array) => void, end: () => void): void {
  const buffer = new Uint8Array(CHUNK_SIZE);
  port.poller.once('readable', function read(error) {
    const count = error ? undefined : transfer(port, (fd) => readSync(fd, buffer));
    if (count === undefined) {
      end();
      return;
    }
    port.poller.once('readable', read);
    if (count > 0) data(buffer.slice(0, count));
  });
}

/** Gives the bytes that the port did not take at once. */
export function writeAtOnce(port: Descriptor, bytes: Uint8Array): Uint8Array {
  return bytes.subarray(transfer(port, (fd) => writeSync(fd, bytes)) ?? 0);
}

/**
 * Rejects if the port is closed or lost first. It waits on a timer, because the poller watches only for the
 * event that was asked for last: a waiting write and the reading would each cancel the other.
 */
export async function writeWhenReady(port: Descriptor, bytes: Uint8Array): Promise<void> {
  for (let offset = 0; offset < bytes.length;) {
    const count = transfer(port, (fd) => writeSync(fd, bytes, offset));
    if (count === undefined) throw new Error('The port is closed.');
    if (count === 0) await delay(FULL_PORT_RETRY_MS);
    offset += count;
  }
}

/** How many bytes were moved, which is none if the port was not ready. Undefined if it is closed or has hung up. */
function transfer({ fd }: Descriptor, move: (fd: number) => number): number | undefined {
  try {
    const count = fd === null ? 0 : move(fd);
    return count > 0 ? count : undefined;
  } catch (error) {
    return TRY_AGAIN.includes((error as NodeJS.ErrnoException).code ?? '') ? 0 : undefined;
  }
}
