import { NtagError } from '../base/errors.js';

interface Parsed {
  /** What follows the `?`. Each kind of device knows its own. */
  params: URLSearchParams;
}

export type SerialUrl = Parsed & { kind: 'serial'; path: string };
export type TcpUrl = Parsed & { kind: 'tcp'; host: string; port: number };
/** `name` is a part of the reader's name, or empty for any reader. */
export type PcscUrl = Parsed & { kind: 'pcsc'; name: string };
export type SimUrl = Parsed & { kind: 'sim' };
export type DeviceUrl = SerialUrl | TcpUrl | PcscUrl | SimUrl;

const FORMS = 'Give a serial port (/dev/ttyUSB0, COM3), tcp://host:port, pcsc: or sim:.';
const SERIAL_PATH = /^(\.{0,2}\/.|\\\\\.\\.|COM\d+$)/i;

/** Errors never quote the whole URL: a broker's, pasted here by mistake, may hold a password. */
export function parseDeviceUrl(url: string): DeviceUrl {
  const [address = '', ...query] = url.trim().split('?');
  const params = new URLSearchParams(query.join('&'));
  if (SERIAL_PATH.test(address) && !address.includes('\0')) return { kind: 'serial', path: address, params };

  const [, scheme = '', rest = ''] = /^([a-z][\w+.-]*):(.*)$/i.exec(address) ?? [];
  switch (scheme.toLowerCase()) {
    case 'tcp':
      return { kind: 'tcp', ...parseTcpAddress(address), params };
    case 'pcsc':
      return { kind: 'pcsc', name: rest.replace(/^\/\//, '').trim(), params };
    case 'sim':
      if (rest === '' || rest === '//') return { kind: 'sim', params };
      throw new NtagError('BAD_REQUEST', 'A simulated device is just "sim:", with nothing after the colon.');
    case '': {
      const named = /^[\w.-]+$/.test(address) ? `"${address}"` : 'That';
      throw new NtagError('BAD_REQUEST', `${named} is not a device. ${FORMS}`);
    }
    default:
      throw new NtagError('BAD_REQUEST', `"${scheme}:" is not a kind of device. ${FORMS}`);
  }
}

function parseTcpAddress(address: string): { host: string; port: number } {
  const [, name, ipv6, digits] = /^tcp:\/\/(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d+)\/?$/i.exec(address) ?? [];
  const host = name ?? ipv6;
  const port = Number(digits);
  if (host === undefined || port < 1 || port > 65535) {
    throw new NtagError(
      'BAD_REQUEST',
      'A TCP device needs a host and a port from 1 to 65535, and nothing else, such as tcp://192.168.1.20:3333.',
    );
  }
  return { host, port };
}

/** A misspelt option would otherwise be ignored without a word. */
export function refuseUnknownParams(url: DeviceUrl, known: string[]): void {
  const unknown = [...url.params.keys()].find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new NtagError(
    'BAD_REQUEST',
    `"?${unknown}" is not an option of this ${url.kind} device. It takes: ${known.join(', ')}.`,
  );
}
