import type { FieldEvent, TagEvent } from '../api/events.js';
import type { SimStatus } from '../api/sim.js';
import type { FieldStatus, ReaderStatus } from '../api/status.js';
import type { TagsCommand, TagsEvent, TagsStatus } from '../api/tags.js';
import { type Address, type DeviceAddress, DEVICE_KINDS, tagListOf, type Topics } from '../api/topics.js';
import type { Commands } from '../api/validate.js';
import type { Clock } from '../base/clock.js';
import type { Device } from '../api/device.js';
import type { Log } from '../base/log.js';

export interface Devices {
  reader: Device<ReaderStatus, TagEvent, Commands['reader']>[];
  field: Device<FieldStatus, FieldEvent, Commands['field']>[];
  sim: Device<SimStatus, never, Commands['sim']>[];
  /** The list of named tags. */
  tags?: Device<TagsStatus, TagsEvent, TagsCommand>;
}

/** A device of any kind. Only a command that was validated for its kind may be given to it. */
export type AnyDevice = Device<
  { state: string; error?: string },
  TagEvent | FieldEvent | TagsEvent,
  Commands[Address['kind']]
>;

/** What every part of a bridge knows. */
export interface BridgeContext {
  bridge: string;
  version: string;
  topics: Topics;
  devices: Devices;
  clock: Clock;
  log: Log;
}

export function allDevices({
  bridge,
  devices,
}: BridgeContext): { address: DeviceAddress; device: AnyDevice }[] {
  return DEVICE_KINDS.flatMap((kind) =>
    (devices[kind] as AnyDevice[]).map((device) => ({
      address: { bridge, kind, name: device.name },
      device,
    })),
  );
}

/** The devices and the list of named tags. */
export function allEndpoints(context: BridgeContext): { address: Address; device: AnyDevice }[] {
  const address = tagListOf(context.bridge);
  const device = findDevice(context, address);
  return [...(device ? [{ address, device }] : []), ...allDevices(context)];
}

export function findDevice({ devices }: BridgeContext, { kind, name }: Address): AnyDevice | undefined {
  if (kind === 'tags') return devices.tags;
  return (devices[kind] as AnyDevice[]).find((device) => device.name === name);
}
