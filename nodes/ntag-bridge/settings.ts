export const SIMULATOR = 'sim:';

/** A key's secret is a credential, and Node-RED needs to know their names in advance, so keys take numbered slots. */
export const KEY_SLOTS = [1, 2, 3, 4, 5, 6, 7, 8];

export interface KeyEntry {
  name: string;
  kind: 'password' | 'secret';
  slot: number;
}

export const DEFAULTS = {
  name: '',
  /** Blank means remote if there is a broker, and else local. */
  mode: '',
  device: SIMULATOR,
  fieldDetector: '',
  allowIrreversible: false,
  keys: [] as KeyEntry[],
  autoKey: '',
  broker: '',
  bridge: '',
  baseTopic: '',
  shareGroup: '',
  tls: '',
};
export type BridgeSettings = typeof DEFAULTS;

export const SECRETS = ['password', ...KEY_SLOTS.flatMap((slot) => [`key${slot}`, `pack${slot}`])];

export function modeOf({ mode, broker }: BridgeSettings): string {
  return mode || (broker ? 'remote' : 'local');
}

export function labelOf(settings: BridgeSettings): string {
  if (settings.name) return settings.name;
  if (modeOf(settings) === 'local') return settings.device === SIMULATOR ? 'Simulator' : settings.device;
  const host = settings.broker.replace(/^.*(@|:\/\/)|[/?#].*$/g, '');
  return settings.bridge ? `${settings.bridge} on ${host}` : host;
}
