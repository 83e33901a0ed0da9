import type { ConfigFile } from '../api/config.js';
import type { BrokerSettings } from '../mqtt/reconnector.js';
import type { ListenSettings } from '../mqtt/embedded-broker.js';
import type { HomeAssistantSettings } from '../mqtt/home-assistant/settings.js';
import type { Key } from '../api/keys.js';

export interface ReaderSettings {
  name: string;
  url: string;
  allow: ('irreversible' | 'raw')[];
  autoKey?: string;
  autoKeyUids?: string[];
  readOnly?: boolean;
  leaveAfter?: number;
}

export interface DetectorSettings {
  name: string;
  url: string;
  holdOff?: number;
}

export interface WebSettings {
  host: string;
  port: number;
  password?: string;
  /** Addresses of proxies that have logged the user in already. */
  trustedProxies: string[];
}

export type LogSettings = Required<NonNullable<ConfigFile['log']>>;

/** The settings in full: defaults applied, secrets read and paths absolute. Never log it. */
export interface Config {
  name: string;
  /** False when the name is only the host name. */
  nameGiven: boolean;
  dataDir: string;
  /** Without a URL, the daemon runs a broker of its own. */
  mqtt: Omit<BrokerSettings, 'url'> & { url?: string; baseTopic: string; clientId?: string };
  listen: ListenSettings;
  readers: ReaderSettings[];
  fieldDetectors: DetectorSettings[];
  keys: Map<string, Key>;
  originalityKeys: string[];
  homeAssistant: HomeAssistantSettings;
  outbox: { maxEvents: number };
  tags: { from?: string; history: number };
  web?: WebSettings;
  health?: { port: number };
  metrics?: { host: string; port: number };
  log: LogSettings;
}

/** Where the settings may point to. */
export interface ConfigOrigin {
  /** What a relative path in the settings starts from. */
  folder: string;
  env: NodeJS.ProcessEnv;
}

/** The flags of `run`, as typed. */
export interface RunOptions {
  config?: string;
  name?: string;
  reader?: string[];
  fieldDetect?: string[];
  allow?: string[];
  readOnly?: boolean;
  web?: string;
  broker?: string;
  baseTopic?: string;
  listenHost?: string;
  listenPort?: string;
  dataDir?: string;
  homeAssistant?: boolean;
  metricsPort?: string;
  healthPort?: string;
  logLevel?: string;
  logFormat?: string;
}
