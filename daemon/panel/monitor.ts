import { LRUCache } from 'lru-cache';
import type { FieldEvent, TagEvent } from '../api/events.js';
import { traitsOf } from '../api/ops.js';
import type { Result } from '../api/results.js';
import type { DeviceAddress } from '../api/topics.js';
import type { Client } from '../client/client.js';
import type { BridgeEntry } from '../client/directory.js';
import type { ConnectionView, Tap } from './protocol.js';

const TAPS_KEPT = 20;

/** A client under a name. An ntag-bridge node replaces its client whenever its own daemon restarts. */
export interface Source {
  readonly id: string;
  readonly label: string;
  readonly client: Client | undefined;
  /** Why it is not connected. */
  readonly problem: Error | undefined;
  /** Turns advice that names a flag or a command into advice that its users can follow. */
  reword?(message: string): string;
}

/** Listens to one source, and sends nothing to it. */
export class Monitor {
  readonly #revisions = new LRUCache<string, number>({ max: 1000 });
  #revision = 0;
  #taps: Tap[] = [];
  #client: Client | undefined;

  constructor(
    readonly source: Source,
    private readonly changed: () => void,
  ) {}

  /** To be called whenever the source has changed. */
  update(): void {
    if (this.source.client !== this.#client) {
      this.#client = this.source.client;
      this.#client
        ?.on('tag', (event) => this.#hear(event))
        .on('field', (event) => this.#hear(event))
        .on('result', (result, from) => this.#noteChange(result, from));
    }
    this.changed();
  }

  describe(isShown: (bridge: BridgeEntry) => boolean): ConnectionView {
    const { id, label, client, problem } = this.source;
    const directory = client?.directory;
    const bridges = directory?.bridges().filter(isShown) ?? [];
    const names = new Set(bridges.map(({ name }) => name));
    const shown = <Item extends { bridge: string }>(items: Item[] = []) =>
      items.filter(({ bridge }) => names.has(bridge));
    const reworded = <Device extends { status: { error?: string } }>(device: Device): Device => {
      const { error } = device.status;
      return error ? { ...device, status: { ...device.status, error: this.reword(error) } } : device;
    };
    return {
      id,
      label,
      connected: client?.connected ?? false,
      problem: problem && this.reword(problem.message),
      bridges: bridges.map((bridge) => ({ ...bridge, list: directory?.tagList(bridge.name)?.status })),
      readers: shown(directory?.devices('reader')).map((reader) => ({
        ...reworded(reader),
        revision: this.#revisions.get(`${reader.bridge}/${reader.name}`) ?? 0,
      })),
      detectors: shown(directory?.devices('field')).map(reworded),
      simulators: shown(directory?.devices('sim')),
      taps: shown(this.#taps),
    };
  }

  reword(message: string): string {
    return this.source.reword?.(message) ?? message;
  }

  #hear(event: TagEvent | FieldEvent): void {
    if (event.event !== 'arrived' && event.event !== 'field-off') return;
    const tap =
      event.event === 'arrived' ? { ...event, revision: this.#revise(event.bridge, event.reader) } : event;
    this.#taps = [tap, ...this.#taps].slice(0, TAPS_KEPT);
    this.changed();
  }

  /** The client hears the results of other programs too. Even a write that failed may have changed some pages. */
  #noteChange({ op, uid }: Result, { bridge, name }: DeviceAddress): void {
    if (!uid || (op !== 'sequence' && traitsOf(String(op))?.effect !== 'changes')) return;
    this.#revise(bridge, name);
    this.changed();
  }

  #revise(bridge: string, reader: string): number {
    this.#revisions.set(`${bridge}/${reader}`, ++this.#revision);
    return this.#revision;
  }
}
