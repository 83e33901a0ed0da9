export const DEFAULT_BASE_TOPIC = 'ntag2mqtt';

export type DeviceKind = 'reader' | 'field' | 'sim';
export type Channel = 'status' | 'event' | 'command' | 'result' | 'scan';

export interface DeviceAddress {
  bridge: string;
  kind: DeviceKind;
  name: string;
}

/** The topics under one base. Any part of an address may be `+`, to subscribe. */
export class Topics {
  constructor(readonly base = DEFAULT_BASE_TOPIC) {}

  bridgeStatus(bridge: string): string {
    return `${this.base}/${bridge}/status`;
  }

  device({ bridge, kind, name }: DeviceAddress, channel: Channel): string {
    return `${this.base}/${bridge}/${kind}/${name}/${channel}`;
  }
}
