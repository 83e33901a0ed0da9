import { randomBytes, randomUUID } from 'node:crypto';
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
import { toHex } from '../../base/bytes.js';
import { systemClock } from '../../base/clock.js';
import { silentLog } from '../../base/log.js';
import type { Station } from '../../station/station.js';
import { AttemptLedger } from '../../store/attempts.js';
import type { Config } from '../../config/settings.js';
import { createStation, isSimulated } from '../../app/devices.js';
import type { Simulation } from '../../app/simulation/simulation.js';
import { note, throwIfFailed } from './output.js';

const needsDaemon = (what: string) =>
  new NtagError('BAD_REQUEST', `${what} needs a running daemon. Use --broker instead of --reader.`);

/** Runs a reader's station in this process, with no broker. */
export class DeviceTarget {
  #started: Promise<void> | undefined;

  constructor(
    private readonly station: Station,
    private readonly signal: AbortSignal,
    private readonly simulation?: Simulation,
  ) {}

  static async open(config: Config, signal: AbortSignal): Promise<DeviceTarget> {
    const [reader] = config.readers;
    if (!reader) throw new NtagError('BAD_REQUEST', 'Name a device with --reader.');
    // No autoKey: a command names its own key.
    const { name, url, allow, readOnly, leaveAfter } = reader;
    const { name: bridge, keys, originalityKeys, dataDir } = config;
    const log =
      config.log.level === 'silent'
        ? silentLog
        : (await import('../../app/logging.js')).createLog(config.log);
    // Refused passwords are remembered from run to run, except for simulated tags, which last for one.
    const attempts = await AttemptLedger.open(isSimulated(url) ? undefined : dataDir, log);
    const context = { bridge, keys, originalityKeys, attempts, clock: systemClock, log };
    const { station, simulation } = await createStation({ name, url, allow, readOnly, leaveAfter }, context);
    return new DeviceTarget(station, signal, simulation);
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
    if (kind !== 'reader') throw needsDaemon(`"${command.op}"`);
    // Nobody else could put a tag on a simulated reader that lives for one command.
    await this.simulation?.submit({ id: randomUUID(), op: 'place', chip: 'NTAG213' });
    await this.#start();
    return this.#submit(command, options);
  }

  get supplyTag(): ((chip?: string) => Promise<void>) | undefined {
    const { simulation, station, signal } = this;
    if (!simulation) return undefined;
    return async (chip = 'NTAG213') => {
      await simulation.submit({ id: randomUUID(), op: 'lift' });
      while (station.status.tags.length > 0) await once(station, 'status', { signal });
      const uid = `04${toHex(randomBytes(5))}80`;
      throwIfFailed(
        await simulation.submit({ ...validateCommand('sim', { op: 'place', chip, uid }), id: randomUUID() }),
      );
    };
  }

  sendToList(): Promise<never> {
    return Promise.reject(needsDaemon('The list of named tags'));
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
