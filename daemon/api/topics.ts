export const DEFAULT_BASE_TOPIC = 'ntag2mqtt';

/** The name of a bridge, device or key: one level of a topic, and safe as the name of a folder. */
export const NAME_PATTERN = '^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$';
/** One or more levels without wildcards. */
export const TOPIC_PATTERN = '^[A-Za-z0-9_.-]+(?:/[A-Za-z0-9_.-]+)*$';
/** The level under the base where MQTT 5 response topics live. No bridge may have this name. */
export const REPLY_LEVEL = 'reply';
/** Mosquitto passes on a response topic of over 200 levels, but hangs up on whoever publishes to it. */
export const MAX_REPLY_TOPIC_BYTES = 200;

export const DEVICE_KINDS = ['reader', 'field', 'sim'] as const;
export type DeviceKind = (typeof DEVICE_KINDS)[number];
export type Channel = 'status' | 'event' | 'command' | 'result' | 'scan' | 'last' | 'removed' | 'write';

export interface DeviceAddress {
  bridge: string;
  kind: DeviceKind;
  name: string;
}

/** A bridge has one list of named tags, so its address has no name. */
export interface TagListAddress {
  bridge: string;
  kind: 'tags';
  name?: undefined;
}

/** Whatever has a status and takes commands. */
export type Address = DeviceAddress | TagListAddress;

export function tagListOf(bridge: string): TagListAddress {
  return { bridge, kind: 'tags' };
}

/** The topics under one base. Any part of an address may be `+`, to subscribe. */
export class Topics {
  constructor(readonly base = DEFAULT_BASE_TOPIC) {}

  bridgeStatus(bridge: string): string {
    return `${this.base}/${bridge}/status`;
  }

  /** The names of all bridges, on a broker that gives retained messages to no wildcard. */
  bridgeIndex(): string {
    return `${this.base}/bridges`;
  }

  /** Any message here makes the bridge publish its statuses again, which shows that it is alive. */
  probe(bridge: string): string {
    return `${this.base}/${bridge}/probe`;
  }

  device({ bridge, kind, name }: Address, channel: Channel): string {
    return `${this.base}/${bridge}/${kind === 'tags' ? kind : `${kind}/${name}`}/${channel}`;
  }

  /** One retained page of a bridge's list, for the bridges that follow it. */
  tagListCopy(bridge: string, page: number | string): string {
    return `${this.base}/${bridge}/tags/copy/${page}`;
  }

  /** A filter for one channel of every device of a bridge. */
  everyDevice(bridge: string, channel: Channel): string {
    return `${this.base}/${bridge}/+/+/${channel}`;
  }

  /** The reverse of `device`. Undefined for any other topic. */
  parseDevice(topic: string): { address: DeviceAddress; channel: string } | undefined {
    if (!topic.startsWith(`${this.base}/`)) return undefined;
    const [bridge, level, name, channel, ...rest] = topic.slice(this.base.length + 1).split('/');
    const kind = DEVICE_KINDS.find((known) => known === level);
    if (!bridge || !kind || !name || !channel || rest.length > 0) return undefined;
    return { address: { bridge, kind, name }, channel };
  }

  /** Whether a result may be copied there. Anywhere else, a sender could borrow the daemon's rights. */
  isReply(topic: string): boolean {
    return (
      topic.startsWith(`${this.base}/${REPLY_LEVEL}/`) &&
      new TextEncoder().encode(topic).length <= MAX_REPLY_TOPIC_BYTES &&
      !/[+#\p{Cc}]/u.test(topic)
    );
  }
}
