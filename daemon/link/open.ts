import { NtagError } from '../base/errors.js';
import type { OpenPort } from '../base/port.js';
import { openSerialPort } from './serial.js';
import { openTcpPort } from './tcp.js';
import type { DeviceUrl } from './url.js';

/** Nothing is opened until the result is called. */
export function portOpener(url: DeviceUrl): OpenPort {
  if (url.kind === 'serial') return (listener) => openSerialPort(url.path, listener);
  if (url.kind === 'tcp') return (listener) => openTcpPort(url, listener);
  throw new NtagError(
    'BAD_REQUEST',
    `"${url.kind}:" cannot be used here. Give a serial port or tcp://host:port.`,
  );
}
