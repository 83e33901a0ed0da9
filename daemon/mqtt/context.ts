import type { FieldEvent, TagEvent } from '../api/events.js';
import type { SimStatus } from '../api/sim.js';
import type { FieldStatus, ReaderStatus } from '../api/status.js';
import type { DeviceAddress, DeviceKind, Topics } from '../api/topics.js';
import type { Commands } from '../api/validate.js';
import type { Clock } from '../base/clock.js';
import type { Device } from '../api/device.js';
import type { Log } from '../base/log.js';

export interface Devices {
  reader: Device<ReaderStatus, TagEvent, Commands['reader']>[];
  field: Device<FieldStatus, FieldEvent, Commands['field']>[];
  sim: Device<SimStatus, never, Commands['sim']>[];
}

/** A device of any kind. Only a command that was validated for its kind may be given to it. */
export type AnyDevice = Device<
  { state: string; error?: string },
  TagEvent | FieldEvent,
  Commands[DeviceKind]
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
  return (Object.entries(devices) as [DeviceKind, AnyDevice[]][]).flatMap(([kind, list]) =>
    list.map((device) => ({ address: { bridge, kind, name: device.name }, device })),
  );
}

export function findDevice({ devices }: BridgeContext, { kind, name }: DeviceAddress): AnyDevice | undefined {
  return (devices[kind] as AnyDevice[]).find((device) => device.name === name);
}
