import type { Client, SendToReader } from './client.js';
import type { ReaderStatus } from '../api/status.js';
import type { DeviceAddress } from '../api/topics.js';

/** One reader, whether it is behind a broker or in this process. */
export interface ReaderHandle {
  send: SendToReader;
  /** Undefined while it is offline. */
  status(): ReaderStatus | undefined;
  /** Calls back whenever the status may have changed, until the returned function is called. */
  onChange(listener: () => void): () => void;
}

export function remoteReader(client: Client, { bridge, name }: DeviceAddress): ReaderHandle {
  const address = { bridge, kind: 'reader', name } as const;
  return {
    send: (command, options) => client.send(address, command, options),
    status: () => onlineStatus(client, address),
    onChange(listener) {
      client.on('status', listener).on('offline', listener);
      return () => client.off('status', listener).off('offline', listener);
    },
  };
}

export function onlineStatus(
  client: Client | undefined,
  address: DeviceAddress & { kind: 'reader' },
): ReaderStatus | undefined {
  const reader = client?.directory.device(address);
  return reader?.online ? reader.status : undefined;
}
