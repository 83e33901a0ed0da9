import { connect } from 'node:net';
import { NtagError } from '../base/errors.js';
import type { Port, PortListener } from '../base/port.js';

const CONNECT_MS = 1500;

const HINTS: Record<string, string> = {
  ECONNREFUSED: 'nothing listens on that port. Start the serial bridge, or correct the port',
  ENOTFOUND: 'there is no such host. Correct its name',
  ETIMEDOUT: 'it does not answer. Check that it is switched on and on this network',
};

export function openTcpPort(address: { host: string; port: number }, listener: PortListener): Promise<Port> {
  const { host, port } = address;
  const name = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  // Nagle's algorithm would hold each short frame back for tens of milliseconds.
  const socket = connect({ host, port, noDelay: true, timeout: CONNECT_MS });
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  let open = false;

  socket.on('data', (bytes: Buffer) => {
    if (open) listener.data(bytes);
  });
  socket.on('close', () => {
    if (open) listener.lost(`The connection to ${name} was lost. Check the serial bridge and the network.`);
    open = false;
  });

  return new Promise((resolve, reject) => {
    const fail = ({ code = '', message = '' }: Partial<NodeJS.ErrnoException>) => {
      socket.destroy();
      reject(
        new NtagError('READER_OFFLINE', `Cannot connect to ${name}: ${HINTS[code] ?? (message || code)}.`),
      );
    };
    socket.on('error', fail).on('timeout', () => fail({ code: 'ETIMEDOUT' }));
    socket.on('connect', () => {
      socket.setTimeout(0);
      open = true;
      resolve({
        write(bytes) {
          if (socket.writable) socket.write(bytes);
        },
        close() {
          open = false;
          socket.destroy();
          return closed;
        },
      });
    });
  });
}
