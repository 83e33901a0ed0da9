// A lock is a listening socket. The system closes it when its holder dies, however that happens, and it works
// between containers that share a folder. A process id in a file does neither.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { lstat, realpath, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';

export type Release = () => Promise<void>;

/** The shortest limit among the systems, which is that of macOS. */
const MAX_SOCKET_PATH = 103;

/** Gives undefined while anyone holds the lock, this process included. Rejects if the folder is missing. */
export async function lockFile(path: string): Promise<Release | undefined> {
  const real = join(await realpath(dirname(path)), basename(path));
  const standIn = `ntag2mqtt-${createHash('sha256').update(real).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') return hold(`\\\\.\\pipe\\${standIn}`);
  const elsewhere = () => hold(join(tmpdir(), `${standIn}.lock`));
  // Some file systems, such as a memory stick's or a read-only one, take no socket.
  return Buffer.byteLength(real) > MAX_SOCKET_PATH ? elsewhere() : hold(real).catch(elsewhere);
}

async function hold(address: string): Promise<Release | undefined> {
  const release = await listen(address);
  if (release || (await answers(address))) return release;
  if (!(await lstat(address)).isSocket()) throw new Error(`${address} is in the way.`);
  await rm(address, { force: true });
  return listen(address);
}

async function listen(address: string): Promise<Release | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
    throw error;
  }
  return () => new Promise((resolve) => server.close(() => resolve()));
}

/** Only a refusal shows that the holder is dead. */
async function answers(address: string): Promise<boolean> {
  const socket = connect(address);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOTSOCK', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}
