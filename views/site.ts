// The overview as the views use it: every device knows where to send its commands, and what to call itself.
import type { TagsStatus } from '../daemon/api/tags.js';
import type { Arrival, BridgeView, ConnectionView, Overview, Tap, Target } from '../daemon/panel/protocol.js';

export interface Bridge extends Target, Omit<BridgeView, 'name' | 'list'> {
  key: string;
  label: string;
  /** Where its tags are named: its own list, or the one that it follows if that is in sight. */
  list?: TagList;
  taps: Tap[];
}

export interface TagList extends Target {
  status: TagsStatus;
}

type Located<Device> = Device & { connection: string; key: string; label: string; owner: Bridge };
export type Reader = Located<ConnectionView['readers'][number]>;
export type Detector = Located<ConnectionView['detectors'][number]>;
export type Simulator = Located<ConnectionView['simulators'][number]>;

export interface Site {
  bridges: Bridge[];
  readers: Reader[];
  detectors: Detector[];
  simulators: Simulator[];
  problems: string[];
  connecting: boolean;
}

export function siteOf({ connections }: Overview): Site {
  const names = connections.flatMap(({ bridges }) => bridges.map(({ name }) => name));
  const owned = connections.flatMap((connection) =>
    connection.bridges.map((view) => ({ connection, owner: bridgeOf(connection, view, names) })),
  );
  const locate = <Device extends { bridge: string; name: string }>(
    pick: (from: ConnectionView) => Device[],
  ) =>
    owned.flatMap(({ connection, owner }) =>
      pick(connection)
        .filter(({ bridge }) => bridge === owner.bridge)
        .map((device) => ({
          ...device,
          connection: connection.id,
          key: `${owner.key}/${device.name}`,
          label: names.length > 1 ? `${owner.label}/${device.name}` : device.name,
          owner,
        })),
    );
  return {
    bridges: owned.map(({ owner }) => owner),
    readers: locate(({ readers }) => readers),
    detectors: locate(({ detectors }) => detectors),
    simulators: locate(({ simulators }) => simulators).filter(({ online }) => online),
    problems: connections.flatMap(({ label, problem }) =>
      problem ? [connections.length > 1 ? `${label}: ${problem}` : problem] : [],
    ),
    connecting: connections.some(({ connected, problem }) => !connected && !problem),
  };
}

function bridgeOf({ id, label, bridges, taps }: ConnectionView, view: BridgeView, names: string[]): Bridge {
  const { name, online, status } = view;
  const keeper =
    bridges.find((other) => other.online && other.list && other.name === view.list?.from) ?? view;
  return {
    connection: id,
    bridge: name,
    key: `${id}/${name}`,
    label: names.filter((other) => other === name).length > 1 ? `${label}: ${name}` : name,
    online,
    status,
    list:
      keeper.online && keeper.list ? { connection: id, bridge: keeper.name, status: keeper.list } : undefined,
    taps: taps.filter(({ bridge }) => bridge === name),
  };
}

export interface HeldTag {
  key: string;
  uid: string;
  reader: Reader;
  present: boolean;
  /** Missing if it arrived before we listened. */
  arrival?: Arrival;
}

export function heldTag(reader: Reader, uid: string): HeldTag {
  const present = reader.online && reader.status.tags.includes(uid);
  const arrival = arrivalsAt(reader).find((tap) => tap.uid === uid);
  return { key: `${reader.key}/${uid}`, uid, reader, present, arrival };
}

/** The tags on the readers, and the last one tapped, which stays so that the hand is free. The newest is first. */
export function heldTags(readers: Reader[]): HeldTag[] {
  const all = readers.flatMap((reader) => {
    const [last] = arrivalsAt(reader);
    const uids = new Set([...(last ? [last.uid] : []), ...(reader.online ? reader.status.tags : [])]);
    return [...uids].map((uid) => heldTag(reader, uid));
  });
  return all
    .sort((a, b) => (b.arrival?.time ?? '').localeCompare(a.arrival?.time ?? ''))
    .filter(({ present }, index) => present || index === 0);
}

function arrivalsAt({ owner, name }: Reader): Arrival[] {
  return owner.taps.filter((tap): tap is Arrival => tap.event === 'arrived' && tap.reader === name);
}
