// What passes between the views, in a browser, and the panel that serves them.
import type { ReaderCommand } from '../api/commands.js';
import type { ArrivedEvent, FieldEvent } from '../api/events.js';
import type { SimCommand } from '../api/sim.js';
import type { TagsCommand, TagsStatus } from '../api/tags.js';
import type { BridgeEntry, DeviceEntry } from '../client/directory.js';

/** `revision` is its reader's at the time. */
export type Arrival = ArrivedEvent & { revision: number };
export type Tap = Arrival | Extract<FieldEvent, { event: 'field-off' }>;

export interface ReaderView extends DeviceEntry<'reader'> {
  /** Moves whenever a tag arrives on this reader, or may have been changed there. */
  revision: number;
}

export interface BridgeView extends BridgeEntry {
  /** Missing if it keeps no named tags, or we may not see them. */
  list?: TagsStatus;
}

/** One connection to a broker, with what it sees and no earlier connection does. */
export interface ConnectionView {
  id: string;
  label: string;
  connected: boolean;
  problem?: string;
  bridges: BridgeView[];
  readers: ReaderView[];
  detectors: DeviceEntry<'field'>[];
  simulators: DeviceEntry<'sim'>[];
  /** The last few, newest first. */
  taps: Tap[];
}

export interface Overview {
  /** Differs after each change. */
  version: string;
  connections: ConnectionView[];
}

/** A reader, a simulator or, without `name`, a bridge's list. The op tells which. */
export interface Target {
  connection: string;
  bridge: string;
  name?: string;
}

export type PanelCommand = ReaderCommand | SimCommand | TagsCommand;

export interface PanelRequest extends Target {
  command: PanelCommand;
}
