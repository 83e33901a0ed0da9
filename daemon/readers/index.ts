import { NtagError } from '../api/errors.js';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import type { OpenPort } from '../base/port.js';
import { portOpener } from '../link/open.js';
import { parseDeviceUrl, refuseUnknownParams } from '../link/url.js';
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
  // Behind a bridge the speed is not ours to set.
  refuseUnknownParams(device, device.kind === 'serial' || device.kind === 'sim' ? ['baud'] : []);
  const baudRate = parseBaudRate(device.params.get('baud'));
  return new Pn532Reader(openPort ?? portOpener(device), { clock, log, baudRate });
}

function parseBaudRate(text: string | null): number | undefined {
  if (text === null) return undefined;
  const baudRate = BAUD_RATES.find((rate) => String(rate) === text);
  if (baudRate) return baudRate;
  throw new NtagError('BAD_REQUEST', `"?baud=" must be one of ${BAUD_RATES.join(', ')} for a PN532.`);
}
