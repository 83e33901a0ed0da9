import type { DeviceEntry } from '../../../daemon/client/directory.js';
import type { Connection } from '../overview.js';
import { type Child, element, hint, icon, line, Section } from './dom.js';

type Light = 'off' | 'idle' | 'active';

/** Readers and field detectors, each with what it is doing now. */
export class Devices extends Section {
  constructor() {
    super('devices', 'Readers and detectors');
  }

  update(connections: Connection[]): void {
    this.show(connections, () => {
      if (connections.length > 0) return connections.flatMap((one) => draw(one, connections.length > 1));
      return [
        hint(
          'Deploy a flow with an NFC node, or try Import → Examples → ntag2mqtt, which needs no hardware.',
        ),
      ];
    });
  }
}

function draw({ label, connected, problem, readers, detectors }: Connection, labelled: boolean): Child[] {
  const devices = [...readers, ...detectors];
  const severalBridges = new Set(devices.map(({ bridge }) => bridge)).size > 1;
  const nameOf = ({ bridge, name }: DeviceEntry) => (severalBridges ? `${bridge}/${name}` : name);
  return [
    labelled && line('ntag-subtitle', label),
    problem && element('p', 'ntag-problem', problem),
    !problem && !connected && hint('Connecting…'),
    connected && devices.length === 0 && hint('No reader is on this broker. Is the daemon running?'),
    ...readers.map((reader) => row(reader, 'reader', nameOf(reader), readerState(reader))),
    ...detectors.map((detector) => row(detector, 'detector', nameOf(detector), detectorState(detector))),
  ];
}

function readerState({ status: { tags } }: DeviceEntry<'reader'>): [Light, string] {
  if (tags.length === 0) return ['idle', 'waiting for a tag'];
  return ['active', tags.length === 1 ? String(tags[0]) : `${tags.length} tags`];
}

function detectorState({ status }: DeviceEntry<'field'>): [Light, string] {
  if (status.sleeping) return ['idle', 'asleep'];
  return status.field ? ['active', 'field on'] : ['idle', 'no field'];
}

function row(device: DeviceEntry<'reader' | 'field'>, kind: string, name: string, state: [Light, string]) {
  const [light, text] = device.online ? state : ['off', 'offline'];
  const reason = device.status.state === 'online' ? 'Its bridge is offline.' : device.status.error;
  return element(
    'div',
    `ntag-device ntag-${kind} ntag-light-${light}`,
    element(
      'div',
      'ntag-row',
      icon('circle'),
      line('', name),
      element('span', 'ntag-faint', kind),
      line('ntag-state', text),
    ),
    !device.online && reason && element('p', 'ntag-problem', reason),
  );
}
