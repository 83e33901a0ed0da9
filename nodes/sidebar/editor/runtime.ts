// The sidebar's endpoints, from the editor's side.
import type { SimCommand, SimDataOf } from '../../../daemon/api/sim.js';
import type { DeviceAddress } from '../../../daemon/api/topics.js';
import { ask } from '../../shared/editor/ask.js';
import type { Overview, TagMemory } from '../overview.js';

function pathOf(connection: string, { bridge, name }: DeviceAddress, ...rest: string[]): string {
  return ['sidebar', connection, bridge, name, ...rest].map(encodeURIComponent).join('/');
}

export function readOverview(): Promise<Overview> {
  return ask('sidebar');
}

export function readMemory(connection: string, reader: DeviceAddress, uid: string): Promise<TagMemory> {
  return ask(pathOf(connection, reader, 'memory', uid));
}

export function simulate<Sent extends SimCommand>(
  connection: string,
  simulator: DeviceAddress,
  body: Sent,
): Promise<SimDataOf<Sent['op']>> {
  return ask(pathOf(connection, simulator, 'simulate'), { body });
}
