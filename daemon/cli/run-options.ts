// The daemon's settings: flags beat the environment, which beats the file. Every command loads this module
// for its flags, so the rest is imported when it is needed.
import type { Command } from 'commander';
import type { ConfigFile } from '../api/config.js';
import { collect } from './collect.js';
import type { Config } from '../config/settings.js';

export type { Config } from '../config/settings.js';

export interface RunOptions {
  config?: string;
  name?: string;
  reader?: string[];
  fieldDetect?: string[];
  allow?: string[];
  broker?: string;
  baseTopic?: string;
  listenHost?: string;
  listenPort?: string;
  dataDir?: string;
  homeAssistant?: boolean;
  metricsPort?: string;
  logLevel?: string;
  logFormat?: string;
}

export function addRunOptions(command: Command): Command {
  return command
    .option('--config <file>', 'a YAML or JSON config file')
    .option('--name <bridge>', "the bridge's name in topics (default: the host name)")
    .option('--reader <[name=]url>', 'a serial path, tcp://host:port, pcsc: or sim: (repeatable)', collect)
    .option('--field-detect <[name=]url>', 'a serial path, tcp://host:port or sim: (repeatable)', collect)
    .option('--allow <what>', 'let every reader do "irreversible" or "raw" (repeatable)', collect)
    .option('--broker <url>', 'mqtt://, mqtts://, ws:// or wss:// (default: an embedded broker)')
    .option('--base-topic <topic>', 'the start of every topic (default: ntag2mqtt)')
    .option('--listen-host <address>', "the embedded broker's address (default: 127.0.0.1)")
    .option('--listen-port <port>', "the embedded broker's port; 0 picks a free one (default: 1883)")
    .option('--data-dir <folder>', 'where the outbox and the record of password attempts are kept')
    .option('--home-assistant', 'announce the devices to Home Assistant')
    .option('--metrics-port <port>', 'serve Prometheus metrics on this port')
    .option('--log-level <level>', 'debug, info, warn, error or silent (default: info)')
    .option('--log-format <format>', 'json or text (default: text on a terminal, else json)');
}

/**
 * Rejects with `BAD_REQUEST` for any mistake. A config without devices is not one yet: `demo` adds its own.
 * `unused` sections are left out, so that the caller needs none of their secrets.
 */
export async function loadConfig(
  options: RunOptions,
  env: NodeJS.ProcessEnv = process.env,
  unused: (keyof ConfigFile)[] = [],
): Promise<Config> {
  const [{ readLayers }, { resolveConfig }] = await Promise.all([
    import('../config/layers.js'),
    import('../config/resolve.js'),
  ]);
  const { settings, folder } = await readLayers(options, env);
  const leftOut = Object.fromEntries(unused.map((section) => [section, undefined]));
  return resolveConfig({ ...settings, ...leftOut }, { folder, env });
}
