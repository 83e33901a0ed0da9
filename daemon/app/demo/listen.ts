import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, NtagError } from '../../base/errors.js';

export const HOST = '127.0.0.1';
export const DEFAULT_PORT = 1880;

/** Listens on the named port. With none, it takes Node-RED's usual port or else any free one. */
export async function listen(server: Server, named: number | undefined): Promise<number> {
  try {
    await once(server.listen(named ?? DEFAULT_PORT, HOST), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (error) {
    if (named === undefined) return listen(server, 0);
    const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const cause = taken ? 'another program has it' : messageOf(error);
    throw new NtagError(
      'BAD_REQUEST',
      `Node-RED cannot use port ${named}: ${cause}. Give another --node-red-port, or 0 for any free one.`,
    );
  }
}
