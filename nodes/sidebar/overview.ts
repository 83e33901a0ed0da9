// What the runtime tells the sidebar.
import type { DeviceEntry } from '../../daemon/client/directory.js';
import type { ArrivedEvent, FieldEvent } from '../../daemon/api/events.js';
import type { ChipName } from '../../daemon/api/tag.js';
import type { MappedPage } from '../../daemon/dumps/memory-map.js';

/** The runtime says on this topic that something has changed. What it is, only the guarded endpoints tell. */
export const CHANGED = 'ntag2mqtt/sidebar';

export type Tap = ArrivedEvent | Extract<FieldEvent, { event: 'field-off' }>;

export interface ReaderView extends DeviceEntry<'reader'> {
  /** Moves whenever the memory of a tag on this reader may have changed. */
  revision: number;
}

/** One ntag-bridge node, and the devices that it sees. */
export interface Connection {
  id: string;
  label: string;
  connected: boolean;
  problem?: string;
  readers: ReaderView[];
  detectors: DeviceEntry<'field'>[];
  simulators: DeviceEntry<'sim'>[];
}

export interface Overview {
  connections: Connection[];
  /** The newest first. */
  taps: Tap[];
}

export interface TagMemory {
  chip: ChipName | null;
  pages: MappedPage[];
}
