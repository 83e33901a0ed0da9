import { NtagError } from '../base/errors.js';
import type { SimStatus } from '../api/sim.js';
import type { BridgeStatus, FieldStatus, ReaderStatus } from '../api/status.js';
import type { TagsStatus } from '../api/tags.js';
import type { Address, DeviceAddress, DeviceKind } from '../api/topics.js';

export interface StatusOf {
  reader: ReaderStatus;
  field: FieldStatus;
  sim: SimStatus;
}

export interface BridgeEntry {
  name: string;
  online: boolean;
  status: BridgeStatus;
}

export interface DeviceEntry<Kind extends DeviceKind = DeviceKind> extends DeviceAddress {
  kind: Kind;
  /** The device and its bridge are both online. A dead bridge leaves its devices' last statuses behind. */
  online: boolean;
  status: StatusOf[Kind];
}

export interface TagListEntry {
  bridge: string;
  /** The list and its bridge are both online. */
  online: boolean;
  status: TagsStatus;
}

/** What is on the broker now, from the retained statuses. It is empty while the client is disconnected. */
export interface Directory {
  bridges(): BridgeEntry[];
  bridge(name: string): BridgeEntry | undefined;
  devices<Kind extends DeviceKind>(kind: Kind): DeviceEntry<Kind>[];
  device<Kind extends DeviceKind>(address: DeviceAddress & { kind: Kind }): DeviceEntry<Kind> | undefined;
  /** Undefined if the bridge is too old to keep named tags, or the broker withholds them from this user. */
  tagList(bridge: string): TagListEntry | undefined;
  /** The only device that fits. Throws `READER_OFFLINE` if there is none, `BAD_REQUEST` if there are several. */
  find<Kind extends DeviceKind>(kind: Kind, wanted?: { bridge?: string; name?: string }): DeviceEntry<Kind>;
}

export const KIND_NAMES = {
  reader: 'reader',
  field: 'field detector',
  sim: 'simulated reader',
  tags: 'list of named tags',
};

export function pathOf({ bridge, kind, name }: Address): string {
  return `${bridge}/${name ?? kind}`;
}

/** Whether a bridge still has this device: one that was dropped from the config may have left a status. */
export function isListed(status: BridgeStatus, { kind, name }: DeviceAddress): boolean {
  return listedIn(status, kind)?.includes(name) ?? true;
}

export class LiveDirectory implements Directory {
  readonly #bridges = new Map<string, BridgeStatus>();
  /** A cleared status keeps its entry, which tells it from one that has not arrived yet. */
  readonly #devices = new Map<string, { address: DeviceAddress; status: StatusOf[DeviceKind] | undefined }>();
  readonly #tagLists = new Map<string, TagsStatus>();

  setTagList(bridge: string, status: TagsStatus | undefined): void {
    if (status) this.#tagLists.set(bridge, status);
    else this.#tagLists.delete(bridge);
  }

  setBridge(name: string, status: BridgeStatus | undefined): void {
    if (status) this.#bridges.set(name, status);
    else this.#bridges.delete(name);
  }

  setDevice(address: DeviceAddress, status: StatusOf[DeviceKind] | undefined): void {
    const key = keyOf(address);
    if (status || this.#devices.has(key)) this.#devices.set(key, { address, status });
  }

  clear(): void {
    this.#bridges.clear();
    this.#devices.clear();
    this.#tagLists.clear();
  }

  bridges(): BridgeEntry[] {
    return [...this.#bridges.keys()].sort().flatMap((name) => this.bridge(name) ?? []);
  }

  bridge(name: string): BridgeEntry | undefined {
    const status = this.#bridges.get(name);
    return status && { name, online: status.state === 'online', status };
  }

  devices<Kind extends DeviceKind>(kind: Kind): DeviceEntry<Kind>[] {
    return [...this.#devices.values()]
      .filter(({ address }) => address.kind === kind)
      .flatMap(({ address }) => this.device({ ...address, kind }) ?? [])
      .sort(byPath);
  }

  device<Kind extends DeviceKind>(address: DeviceAddress & { kind: Kind }): DeviceEntry<Kind> | undefined {
    const status = this.#devices.get(keyOf(address))?.status as StatusOf[Kind] | undefined;
    const owner = this.bridge(address.bridge);
    if (!status || (owner && !isListed(owner.status, address))) return undefined;
    const { bridge, kind, name } = address;
    return { bridge, kind, name, online: owner?.online === true && status.state === 'online', status };
  }

  tagList(bridge: string): TagListEntry | undefined {
    const status = this.#tagLists.get(bridge);
    const owner = this.bridge(bridge);
    if (!status || !owner?.status.tagList) return undefined;
    return { bridge, online: owner.online && status.state === 'online', status };
  }

  find<Kind extends DeviceKind>(
    kind: Kind,
    wanted: { bridge?: string; name?: string } = {},
  ): DeviceEntry<Kind> {
    // An offline reader still counts, so that unplugging one never sends a write to its neighbour.
    const reachable = this.devices(kind).filter(({ bridge }) => this.bridge(bridge)?.online);
    const [only, ...others] = [...reachable, ...this.#awaited(kind)].filter(
      ({ bridge, name }) => bridge === (wanted.bridge || bridge) && name === (wanted.name || name),
    );
    const found = only && others.length === 0 && this.device({ ...only, kind });
    if (found) return found;
    if (only && others.length > 0) {
      const choices = listOf([only, ...others]);
      throw new NtagError('BAD_REQUEST', `There are several ${KIND_NAMES[kind]}s: ${choices}. Name one.`);
    }
    const named = wanted.name ? ` named "${wanted.name}"` : '';
    const where = wanted.bridge ? ` on the bridge "${wanted.bridge}"` : '';
    const fix = reachable.length > 0 ? `There is: ${listOf(reachable)}.` : 'Is the daemon running?';
    throw new NtagError('READER_OFFLINE', `No ${KIND_NAMES[kind]}${named} is online${where}. ${fix}`);
  }

  /** Listed by a bridge, but without a status yet. The first status to arrive is not the only device. */
  #awaited(kind: DeviceKind): DeviceAddress[] {
    return this.bridges()
      .filter(({ online }) => online)
      .flatMap(({ name: bridge, status }) =>
        (listedIn(status, kind) ?? []).map((name) => ({ bridge, kind, name })),
      )
      .filter((address) => !this.#devices.has(keyOf(address)));
  }
}

export function listedIn(status: BridgeStatus, kind: DeviceKind): string[] | undefined {
  return { reader: status.readers, field: status.fieldDetectors, sim: status.simulators }[kind];
}

function keyOf(address: DeviceAddress): string {
  return `${address.kind}/${pathOf(address)}`;
}

function byPath(a: DeviceAddress, b: DeviceAddress): number {
  return pathOf(a).localeCompare(pathOf(b));
}

function listOf(devices: DeviceAddress[]): string {
  const more = devices.length > 10 ? ` and ${devices.length - 10} more` : '';
  return [...devices].sort(byPath).slice(0, 10).map(pathOf).join(', ') + more;
}
