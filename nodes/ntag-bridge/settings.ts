export const SIMULATOR = 'sim:';

/** A key's secret is a credential, and Node-RED needs to know their names in advance, so keys take numbered slots. */
export const KEY_SLOTS = [1, 2, 3, 4, 5, 6, 7, 8];

export interface KeyEntry {
  name: string;
  /** `links` are the two AES keys of signed links that were set up elsewhere. `sample` works only in the simulator. */
  kind: 'password' | 'secret' | 'links' | 'sample';
  slot: number;
}

export const DEFAULTS = {
  name: '',
  /** Blank means remote if there is a broker, and else local. */
  mode: '',
  device: SIMULATOR,
  fieldDetector: '',
  readOnly: false,
  allowIrreversible: false,
  allowRaw: false,
  keys: [] as KeyEntry[],
  autoKey: '',
  /** A local daemon uses `broker` in place of one of its own, and is called `bridgeName` there. */
  ownBroker: false,
  bridgeName: 'node-red',
  homeAssistant: false,
  homeAssistantWrite: false,
  broker: '',
  bridge: '',
  baseTopic: '',
  shareGroup: '',
  clientId: '',
  persistent: false,
  tls: '',
};
export type BridgeSettings = typeof DEFAULTS;

/** The password, secret or meta key; a password's PACK; and the file key of links. */
export function credentialsOf(slot: number): [key: string, pack: string, fileKey: string] {
  return [`key${slot}`, `pack${slot}`, `fileKey${slot}`];
}

export const SECRETS = ['password', ...KEY_SLOTS.flatMap(credentialsOf)];

export function modeOf({ mode, broker }: BridgeSettings): string {
  return mode || (broker ? 'remote' : 'local');
}

export function usesBroker(settings: BridgeSettings): boolean {
  return modeOf(settings) === 'remote' || settings.ownBroker;
}

export function labelOf(settings: BridgeSettings): string {
  if (settings.name) return settings.name;
  if (modeOf(settings) === 'local') return settings.device === SIMULATOR ? 'Simulator' : settings.device;
  const host = settings.broker.replace(/^.*(@|:\/\/)|[/?#].*$/g, '');
  return settings.bridge ? `${settings.bridge} on ${host}` : host;
}
