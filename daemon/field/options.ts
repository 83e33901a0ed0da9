import { NtagError } from '../base/errors.js';
import { type DeviceUrl, parseDeviceUrl, refuseUnknownParams } from '../link/url.js';
import { firmata } from './firmata/protocol.js';
import { ntagfd } from './ntagfd/protocol.js';
import type { Protocol } from './protocol.js';

const DEFAULT_HOLD_OFF_MS = 300;
const MAX_HOLD_OFF_MS = 60_000;

export interface FieldOptions {
  device: DeviceUrl;
  /** The URL without its options: the same for detectors that share a port. */
  address: string;
  protocol: Protocol;
  baudRate: number;
  /** A channel of our firmware, or a pin of a Firmata board. */
  pin: number;
  holdOff: number;
}

/** What a field detector's URL says. Its `?holdOff=` beats the one given beside it. */
export function parseFieldUrl(url: string, holdOff = DEFAULT_HOLD_OFF_MS): FieldOptions {
  const device = parseDeviceUrl(url);
  const { params } = device;
  const name = params.get('protocol') ?? 'ntagfd';
  if (name !== 'ntagfd' && name !== 'firmata') {
    throw new NtagError('BAD_REQUEST', '?protocol= must be ntagfd (the default) or firmata.');
  }
  const isFirmata = name === 'firmata';
  const protocol = isFirmata ? firmata : ntagfd;
  const serialOnly = device.kind === 'serial' ? ['baud'] : [];
  refuseUnknownParams(device, ['protocol', isFirmata ? 'pin' : 'channel', 'holdOff', ...serialOnly]);

  return {
    device,
    address: addressOf(device),
    protocol,
    baudRate: wholeParam(params, 'baud', 300, 4_000_000) ?? protocol.baudRate,
    // Firmata's pins 0 and 1 are the serial line itself.
    pin: isFirmata ? (wholeParam(params, 'pin', 2, 127) ?? 2) : (wholeParam(params, 'channel', 0, 255) ?? 0),
    holdOff: wholeParam(params, 'holdOff', 0, MAX_HOLD_OFF_MS) ?? holdOff,
  };
}

function addressOf(device: DeviceUrl): string {
  if (device.kind === 'serial') return device.path;
  if (device.kind === 'tcp') return `tcp://${device.host.toLowerCase()}:${device.port}`;
  if (device.kind === 'sim') return 'sim:';
  throw new NtagError(
    'BAD_REQUEST',
    'A PC/SC reader cannot watch an FD pin. Give the serial port of a board, tcp://host:port or sim:.',
  );
}

function wholeParam(params: URLSearchParams, name: string, min: number, max: number): number | undefined {
  const [text, ...more] = params.getAll(name);
  if (text === undefined) return undefined;
  const value = Number(text);
  if (more.length === 0 && /^\d+$/.test(text) && value >= min && value <= max) return value;
  throw new NtagError('BAD_REQUEST', `?${name}= must be one whole number from ${min} to ${max}.`);
}
