import { NtagError } from '../base/errors.js';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import type { OpenPort } from '../base/port.js';
import { portOpener } from '../link/open.js';
import { Board } from './board.js';
import { FieldDetector, type FieldDevice } from './detector.js';
import { type FieldOptions, parseFieldUrl } from './options.js';

export type { FieldDevice };

export interface FieldDetectorSpec {
  name: string;
  url: string;
  holdOff?: number;
  /** The simulated board's cable, for `sim:`. */
  openPort?: OpenPort;
}

/** Detectors on one port share its connection. Nothing is opened until `start`; a bad URL is `BAD_REQUEST`. */
export function createFieldDetectors(
  specs: FieldDetectorSpec[],
  { bridge, clock, log }: { bridge: string; clock: Clock; log: Log },
): FieldDevice[] {
  const boards = new Map<OpenPort | string, Board>();

  function create({ name, url, holdOff, openPort }: FieldDetectorSpec): FieldDevice {
    const options = parseFieldUrl(url, holdOff);
    const key = openPort ?? options.address;
    const board =
      boards.get(key) ??
      new Board({
        ...options,
        openPort: openPort ?? portOpener(options.device),
        clock,
        log: log.child({ board: options.address }),
      });
    boards.set(key, board);
    checkSharing(board, options);
    return new FieldDetector({ ...options, bridge, name, board, clock, log: log.child({ detector: name }) });
  }

  return specs.map((spec) => {
    try {
      return create(spec);
    } catch (thrown) {
      const { code, message } = NtagError.from(thrown);
      throw new NtagError(code, `Field detector "${spec.name}": ${message}`);
    }
  });
}

function checkSharing(board: Board, { address, protocol, baudRate, pin }: FieldOptions): void {
  if (protocol !== board.options.protocol || baudRate !== board.options.baudRate) {
    throw new NtagError(
      'BAD_REQUEST',
      `Detectors that share ${address} need the same ?protocol= and ?baud=.`,
    );
  }
  if (board.pins.has(pin)) {
    throw new NtagError(
      'BAD_REQUEST',
      `Another detector watches the same pin of ${address}. Give each its own ?channel= (for Firmata, ?pin=).`,
    );
  }
}
