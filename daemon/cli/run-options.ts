import type { Command } from 'commander';
import { collect } from './collect.js';

/** The flags that `config/overrides.ts` lays over the config file. */
export function addRunOptions(command: Command): Command {
  return command
    .option('--config <file>', 'a YAML or JSON config file')
    .option('--name <bridge>', "the bridge's name in topics (default: the host name)")
    .option('--reader <[name=]url>', 'a serial path, tcp://host:port, pcsc: or sim: (repeatable)', collect)
    .option('--field-detect <[name=]url>', 'a serial path, tcp://host:port or sim: (repeatable)', collect)
    .option('--allow <what>', 'let every reader do "irreversible" or "raw" (repeatable)', collect)
    .option('--read-only', 'let no reader change a tag')
    .option('--broker <url>', 'mqtt://, mqtts://, ws:// or wss:// (default: an embedded broker)')
    .option('--base-topic <topic>', 'the start of every topic (default: ntag2mqtt)')
    .option('--listen-host <address>', "the embedded broker's address (default: 127.0.0.1)")
    .option('--listen-port <port>', "the embedded broker's port; 0 picks a free one (default: 1883)")
    .option('--data-dir <folder>', 'where the list of tags, the outbox and refused passwords are recorded')
    .option('--home-assistant', 'announce the devices to Home Assistant')
    .option('--web <[host:]port>', 'serve the web page (default host: 127.0.0.1)')
    .option('--metrics-port <port>', 'serve Prometheus metrics on this port')
    .option('--health-port <port>', 'answer health checks on this port of 127.0.0.1')
    .option('--log-level <level>', 'trace, debug, info, warn, error or silent (default: info)')
    .option('--log-format <format>', 'json or text (default: text on a terminal, else json)');
}
