import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { messageOf, NtagError } from '../../base/errors.js';
import type { OpenPort, Port } from '../../base/port.js';
import { ANY_BAUD_RATE } from './cable.js';

export interface Served {
  port: number;
  /** `tcp://host:port`, as a reader or detector URL. */
  url: string;
  close(): Promise<void>;
}

/** Serves a device's bytes on TCP, as ser2net would. Port 0 picks a free one. A new client replaces the last. */
export async function serve(open: OpenPort, port = 0, host = '127.0.0.1'): Promise<Served> {
  let client: Socket | undefined;
  let released = Promise.resolve();
  const server = createServer({ noDelay: true }, (socket) => {
    client?.destroy();
    client = socket;
    socket.on('error', () => socket.destroy());
    const gone = new Promise((resolve) => socket.once('close', resolve));
    released = released.then(() => relay(open, socket, gone));
  });

  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const problem = `Cannot listen on port ${port} of ${host} (${messageOf(error)}).`;
    throw new NtagError('BAD_REQUEST', `${problem} Choose another, or port 0 for any free one.`);
  }

  const bound = (server.address() as AddressInfo).port;
  return {
    port: bound,
    url: `tcp://${host.includes(':') ? `[${host}]` : host}:${bound}`,
    async close() {
      client?.destroy();
      await new Promise((resolve) => server.close(resolve));
      await released;
    },
  };
}

/** Holds the device's port for as long as the client stays. */
async function relay(open: OpenPort, socket: Socket, gone: Promise<unknown>): Promise<void> {
  let port: Port;
  try {
    port = await open({ data: (bytes) => socket.write(bytes), lost: () => socket.destroy() });
  } catch {
    socket.destroy();
    return;
  }
  await port.setBaudRate?.(ANY_BAUD_RATE);
  socket.on('data', (bytes) => port.write(bytes));
  await gone;
  await port.close();
}
