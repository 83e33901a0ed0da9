import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { ReaderHandle } from '../../client/remote-reader.js';
import { cancelled } from '../../client/requests.js';
import type { Command, SendOptions, SendToReader } from '../../client/client.js';
import { NtagError } from '../../base/errors.js';
import type { TagEvent } from '../../api/events.js';
import { failure } from '../../api/outcome.js';
import type { Result } from '../../api/results.js';
import type { DeviceKind } from '../../api/topics.js';
import { validateCommand } from '../../api/validate.js';
import { systemClock } from '../../base/clock.js';
import { silentLog } from '../../base/log.js';
import type { Station } from '../../station/station.js';
import { AttemptLedger } from '../../store/attempts.js';
import type { Config } from '../../config/settings.js';
import { createStation } from '../../app/devices.js';
import type { Simulation } from '../../app/simulation/simulation.js';
import { note } from './output.js';
import type { Session } from './session.js';

/** Runs a reader's station in this process, with no broker. */
export class DeviceSession implements Session {
  #started: Promise<void> | undefined;

  constructor(
    private readonly station: Station,
    private readonly signal: AbortSignal,
    private readonly simulation?: Simulation,
  ) {}

  static async open(config: Config, signal: AbortSignal): Promise<DeviceSession> {
    const [reader] = config.readers;
    if (!reader) throw new NtagError('BAD_REQUEST', 'Name a device with --reader.');
    // No autoKey: only a daemon remembers which tags have already had their one attempt.
    const { name, url, allow } = reader;
    const { name: bridge, keys, originalityKeys } = config;
    const attempts = await AttemptLedger.open(undefined, silentLog);
    const surroundings = { bridge, keys, originalityKeys, attempts, clock: systemClock, log: silentLog };
    const { station, simulation } = await createStation({ name, url, allow }, surroundings);
    return new DeviceSession(station, signal, simulation);
  }

  async reader(): Promise<ReaderHandle> {
    await this.#start();
    const { station } = this;
    return {
      send: ((command, options) => this.#submit(command, options)) as SendToReader,
      status: () => (station.status.state === 'online' ? station.status : undefined),
      onChange(listener) {
        station.on('status', listener);
        return () => station.off('status', listener);
      },
    };
  }

  async send(kind: DeviceKind, command: Command, options: SendOptions): Promise<Result> {
    if (kind !== 'reader') {
      throw new NtagError(
        'BAD_REQUEST',
        `"${command.op}" needs a running daemon. Use --broker instead of --reader.`,
      );
    }
    // Nobody else could put a tag on a simulated reader that lives for one command.
    await this.simulation?.submit({ id: randomUUID(), op: 'place', chip: 'NTAG213' });
    await this.#start();
    return this.#submit(command, options);
  }

  async watch(listener: (event: TagEvent) => void): Promise<void> {
    this.station.on('event', listener);
    await this.#start();
    let lastError: string | undefined;
    this.station.on('status', ({ error }) => {
      if (error !== lastError && !this.signal.aborted) note(error ?? 'The reader is back.');
      lastError = error;
    });
  }

  close(): Promise<void> {
    this.station.removeAllListeners();
    return this.station.stop();
  }

  /** A daemon would keep trying. Someone at a terminal wants to hear at once that the device is not there. */
  #start(): Promise<void> {
    return (this.#started ??= (async () => {
      this.station.start();
      while (this.station.status.state !== 'online') {
        const [{ error }] = (await once(this.station, 'status', { signal: this.signal }).catch(() => {
          throw cancelled();
        })) as [Station['status']];
        if (error !== undefined) throw new NtagError('READER_OFFLINE', error);
      }
    })());
  }

  async #submit(command: Command, { signal }: SendOptions = {}): Promise<Result> {
    const { id = randomUUID(), op } = command;
    const cancel = () => void this.station.submit({ id: randomUUID(), op: 'cancel', target: id });
    signal?.addEventListener('abort', cancel);
    try {
      if (signal?.aborted) throw cancelled();
      return await this.station.submit({ ...validateCommand('reader', command), id });
    } catch (error) {
      return failure({ id, op }, error);
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
  }
}
