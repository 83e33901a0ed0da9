import { once } from 'node:events';
import { type AddressInfo, isIPv4, isIPv6, type Server, type Socket } from 'node:net';
import { messageOf, NtagError } from './errors.js';

export interface Listening {
  /** `host:port`, by which this machine reaches it. */
  authority: string;
  /** Ends its connections too. */
  close(): Promise<void>;
}

const LOOPBACK_FOR: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIPv4(host) && host.startsWith('127.'));
}

/** `what` names the server in an error, and `fix` says what to do about a port that is taken. */
export async function listen(
  server: Server,
  { host, port }: { host: string; port: number },
  words: { what: string; fix: string },
): Promise<Listening> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const start = `${words.what} cannot listen on ${host}, port ${port}`;
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') {
      throw new NtagError('BAD_REQUEST', `${start} (${messageOf(error)}). Check the address and the port.`);
    }
    throw new NtagError('BAD_REQUEST', `${start}: the port is taken. ${words.fix}`, {
      reason: 'port-taken',
    });
  }
  const bound = server.address() as AddressInfo;
  const address = LOOPBACK_FOR[bound.address] ?? bound.address;
  return {
    authority: `${isIPv6(address) ? `[${address}]` : address}:${bound.port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}
