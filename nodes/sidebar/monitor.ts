import type { Client } from '../../daemon/client/client.js';
import { RecentMap } from '../../daemon/base/recent-map.js';
import type { Bridge } from '../shared/bridge.js';
import type { Connection, Overview, Tap } from './overview.js';

const TAPS_KEPT = 20;

const ONLY_READS = ['info', 'read', 'readPages', 'dump', 'auth', 'counter', 'verify', 'cancel'];

/** Listens to the deployed bridges, and sends nothing to them. */
export class Monitor {
  readonly #bridges = new Set<Bridge>();
  /** By id, since two bridge nodes on one broker hear the same tap. */
  readonly #taps = new RecentMap<Tap>(TAPS_KEPT);
  readonly #revisions = new RecentMap<number>();
  #revision = 0;

  constructor(private readonly changed: () => void) {}

  follow(bridge: Bridge): void {
    let followed: Client | undefined;
    this.#bridges.add(bridge);
    bridge.on('change', () => {
      if (bridge.client !== followed) this.#followResults((followed = bridge.client));
      this.changed();
    });
    bridge.on('tag', (event) => {
      if (event.event !== 'arrived') return;
      this.#revise(event.bridge, event.reader);
      this.#record(event);
    });
    bridge.on('field', (event) => event.event === 'field-off' && this.#record(event));
    bridge.once('close', () => {
      this.#bridges.delete(bridge);
      this.changed();
    });
    this.changed();
  }

  overview(): Overview {
    return {
      connections: [...this.#bridges].map((bridge) => this.#describe(bridge)),
      taps: [...this.#taps.values()].reverse(),
    };
  }

  #describe(bridge: Bridge): Connection {
    return {
      id: bridge.id,
      label: bridge.label,
      connected: bridge.connected,
      problem: bridge.problem?.message,
      readers: bridge.devices('reader').map((reader) => ({
        ...reader,
        revision: this.#revisions.get(`${reader.bridge}/${reader.name}`) ?? 0,
      })),
      detectors: bridge.devices('field'),
      simulators: bridge.devices('sim'),
    };
  }

  /** The client hears the results of other programs too. Even a write that failed may have changed some pages. */
  #followResults(client: Client | undefined): void {
    client?.on('result', ({ op, uid }, { bridge, kind, name }) => {
      if (kind === 'reader' && uid && !ONLY_READS.includes(String(op))) this.#revise(bridge, name);
    });
  }

  #revise(bridge: string, reader: string): void {
    this.#revisions.set(`${bridge}/${reader}`, ++this.#revision);
    this.changed();
  }

  #record(tap: Tap): void {
    this.#taps.set(tap.id, tap);
    this.changed();
  }
}
