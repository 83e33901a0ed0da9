import { realpathSync } from 'node:fs';
import type { NodeAPI } from 'node-red';
import type { ConfigFile } from '../../daemon/api/config.js';
import { NtagError } from '../../daemon/base/errors.js';
import { DataFolder } from './data-folders.js';
import type { Launch } from './local-config.js';
import { SIMULATOR } from './settings.js';
import { Supervisor } from './supervisor.js';

/** How long an unused daemon waits for flows that a deploy never starts. */
const LONGEST_DEPLOY_MS = 5000;

interface Entry {
  launch: string;
  ports: string[];
  dataDir: string;
  supervisor: Supervisor;
  users: Set<{ label: string }>;
  stopped?: Promise<void>;
}

export interface Lease {
  supervisor: Supervisor;
  release(removed: boolean): Promise<void>;
}

/**
 * The daemons of all local bridges. Bridges with the same settings share one, and it stays up through a deploy,
 * so that the reader is not reset and simulated tags keep their memory.
 */
export class DaemonPool {
  readonly #entries = new Set<Entry>();
  #deploying = false;
  #sweepTimer: NodeJS.Timeout | undefined;
  #runningFlows: unknown;

  constructor(private readonly RED: NodeAPI) {}

  /** Throws if a bridge with other settings holds one of the ports. */
  lease(launch: Launch, { id, label }: { id: string; label: string }): Lease {
    const folder = new DataFolder(this.RED, id, addressOf(launch.config.readers?.main?.url ?? ''));
    const text = JSON.stringify(launch);
    const entry = this.#live().find((other) => other.launch === text) ?? this.#start(launch, folder);
    if (!folder.last) folder.keep(entry.dataDir);
    const user = { label };
    entry.users.add(user);
    return {
      supervisor: entry.supervisor,
      release: async (removed) => {
        entry.users.delete(user);
        if (entry.users.size > 0) return;
        if (removed || !this.#deploying) return this.#stop(entry);
        clearTimeout(this.#sweepTimer);
        this.#sweepTimer = setTimeout(() => void this.#stopUnused(), LONGEST_DEPLOY_MS);
      },
    };
  }

  #start(launch: Launch, folder: DataFolder): Entry {
    const ports = portsOf(launch.config);
    const { last } = folder;
    const isOutdated = ({ dataDir, users }: Entry) => dataDir === last && users.size === 0;
    const rivals = [...this.#entries].filter(
      (other) => isOutdated(other) || other.ports.some((port) => ports.includes(port)),
    );
    const [holder] = rivals.flatMap(({ users }) => [...users]);
    if (holder) {
      throw new NtagError(
        'READER_OFFLINE',
        `The bridge "${holder.label}" already uses this port, with other settings. Use that bridge instead.`,
      );
    }
    const staying = [...this.#entries].filter((other) => !rivals.includes(other));
    const dataDir = folder.choose(staying.map((other) => other.dataDir));
    folder.keep(dataDir);
    const supervisor = new Supervisor(
      { ...launch, config: { ...launch.config, dataDir } },
      Promise.all(rivals.map((old) => this.#stop(old))),
    );
    const entry: Entry = { launch: JSON.stringify(launch), ports, dataDir, supervisor, users: new Set() };
    if (this.#entries.size === 0) this.#watchFlows('on');
    this.#entries.add(entry);
    return entry;
  }

  #live(): Entry[] {
    return [...this.#entries].filter(({ stopped }) => !stopped);
  }

  #stop(entry: Entry): Promise<void> {
    return (entry.stopped ??= entry.supervisor.stop().then(() => {
      this.#entries.delete(entry);
      if (this.#entries.size === 0) this.#watchFlows('off');
    }));
  }

  #watchFlows(method: 'on' | 'off'): void {
    this.#runningFlows = undefined;
    this.RED.events[method]('flows:stopping', this.#onStopping)[method]('flows:started', this.#onStarted);
  }

  /** In a deploy, the new flows are already the current ones when the old ones are told to stop. */
  readonly #onStopping = ({ config }: { config: unknown }) => {
    this.#deploying = this.#runningFlows !== undefined && config !== this.#runningFlows;
  };

  readonly #onStarted = ({ config }: { config: unknown }) => {
    this.#runningFlows = config;
    void this.#stopUnused();
  };

  async #stopUnused(): Promise<void> {
    this.#deploying = false;
    clearTimeout(this.#sweepTimer);
    const unused = this.#live().filter(({ users }) => users.size === 0);
    await Promise.all(unused.map((entry) => this.#stop(entry)));
  }
}

function portsOf({ readers = {}, fieldDetectors = {} }: ConfigFile): string[] {
  return [...Object.values(readers), ...Object.values(fieldDetectors)]
    .map(({ url }) => addressOf(url))
    .filter((address) => address !== SIMULATOR)
    .map(followLinks);
}

function addressOf(url: string): string {
  return url.replace(/\?.*/s, '');
}

/** /dev/serial/by-id/… and /dev/ttyUSB0 may be one port. */
function followLinks(address: string): string {
  try {
    return realpathSync(address);
  } catch {
    return address;
  }
}
