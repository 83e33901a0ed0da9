import type { ConfigFile } from '../api/config.js';
import type { BrokerSettings } from '../mqtt/reconnector.js';
import type { ListenSettings } from '../mqtt/embedded-broker.js';
import type { HomeAssistantSettings } from '../mqtt/home-assistant/settings.js';
import type { Key } from '../ntag/keys.js';

export interface ReaderSettings {
  name: string;
  url: string;
  allow: ('irreversible' | 'raw')[];
  autoKey?: string;
  autoKeyUids?: string[];
}

export interface DetectorSettings {
  name: string;
  url: string;
  holdOff?: number;
}

export type LogSettings = Required<NonNullable<ConfigFile['log']>>;

/** The settings in full: defaults applied, secrets read and paths absolute. Never log it. */
export interface Config {
  name: string;
  /** False when the name is only the host name. */
  nameGiven: boolean;
  dataDir: string;
  /** Without a URL, the daemon runs a broker of its own. */
  mqtt: Omit<BrokerSettings, 'url'> & { url?: string; baseTopic: string };
  listen: ListenSettings;
  readers: ReaderSettings[];
  fieldDetectors: DetectorSettings[];
  keys: Map<string, Key>;
  originalityKeys: string[];
  homeAssistant: HomeAssistantSettings;
  outbox: { maxEvents: number };
  metrics?: { host: string; port: number };
  log: LogSettings;
}

/** Where the settings may point to. */
export interface ConfigOrigin {
  /** What a relative path in the settings starts from. */
  folder: string;
  env: NodeJS.ProcessEnv;
}
