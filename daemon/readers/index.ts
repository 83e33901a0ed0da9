import { NtagError } from '../base/errors.js';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import type { OpenPort } from '../base/port.js';
import { portOpener } from '../link/open.js';
import { parseDeviceUrl, refuseUnknownParams, type DeviceUrl } from '../link/url.js';
import { MODES } from './pcsc/dialect.js';
import { PcscReader } from './pcsc/reader.js';
import { Pn532Reader } from './pn532/reader.js';
import { BAUD_RATES } from './pn532/speed.js';
import type { Reader } from './reader.js';

export interface ReaderOptions {
  clock: Clock;
  log: Log;
  /** The simulator's cable, for `sim:`. */
  openPort?: OpenPort;
}

/** Checks the URL, or throws `BAD_REQUEST`. It opens nothing. */
export function createReader(url: string, { clock, log, openPort }: ReaderOptions): Reader {
  const device = parseDeviceUrl(url);
  const known = { pcsc: ['mode'], serial: ['baud'], sim: ['baud'], tcp: [] }[device.kind];
  refuseUnknownParams(device, [...known, 'compat']);
  const options = { clock, log, compat: chooseParam(device, 'compat', [0, 1]) === 1 };
  if (device.kind === 'pcsc') {
    return new PcscReader(device.name, { ...options, mode: chooseParam(device, 'mode', MODES) });
  }
  const baudRate = chooseParam(device, 'baud', BAUD_RATES);
  return new Pn532Reader(openPort ?? portOpener(device), { ...options, baudRate });
}

function chooseParam<Value extends string | number>(
  { params }: DeviceUrl,
  name: string,
  values: readonly Value[],
): Value | undefined {
  const text = params.get(name);
  const value = values.find((candidate) => String(candidate) === text?.toLowerCase());
  if (text === null || value !== undefined) return value;
  throw new NtagError('BAD_REQUEST', `A reader's "?${name}=" must be one of: ${values.join(', ')}.`);
}
