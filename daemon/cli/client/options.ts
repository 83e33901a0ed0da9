// The flags that the client commands share. Every run of the program loads this, so it stays light.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { MAX_TIMEOUT_MS } from '../../api/limits.js';
import { collect } from '../collect.js';

export interface TargetOptions {
  broker?: string;
  bridge?: string;
  baseTopic?: string;
  reader?: string;
  config?: string;
  allow?: string[];
  logLevel?: string;
  clientId?: string;
  json?: boolean;
}

export interface TagOptions extends TargetOptions {
  uid?: string;
  timeout?: number;
  key?: string;
  password?: string;
  pack?: string;
  dryRun?: boolean;
  confirm?: boolean;
  anyTag?: boolean;
}

export interface MessageOptions {
  /** What --url, --text and --records gave, in the order they were typed. */
  message?: { flag: 'url' | 'text' | 'records'; value: string }[];
  lang?: string;
  mirror?: boolean;
}

/** For the end of a command's help. */
export function examples(...lines: string[]): string {
  return ['', 'Examples:', ...lines.map((line) => `  ntag2mqtt ${line}`)].join('\n');
}

export function addDaemonOptions(command: Command, reader = "one of the bridge's readers"): Command {
  return command
    .optionsGroup('Where:')
    .option('--broker <url>', "the daemon's broker (default: mqtt://127.0.0.1:1883)")
    .option('--bridge <name>', 'the bridge, if there are several')
    .option('--reader <name>', reader)
    .option('--base-topic <topic>', 'the start of every topic (default: ntag2mqtt)')
    .option('--config <file>', "a daemon's config file, for its broker, login, name and keys")
    .optionsGroup('Options:')
    .option('--json', 'print JSON for programs');
}

export function addTargetOptions(command: Command): Command {
  return addDaemonOptions(
    command,
    "one of the bridge's readers; or a device's URL, to use it without a daemon",
  )
    .optionsGroup('With a device:')
    .option('--allow <what>', 'let it do "irreversible" or "raw" (repeatable)', collect)
    .option('--log-level <level>', 'trace shows each exchange with it (default: silent)')
    .optionsGroup('Options:');
}

export function addTagOptions(command: Command): Command {
  return addTargetOptions(command)
    .option('--uid <hex>', 'only this tag')
    .option(
      '--timeout <time>',
      'how long to wait for a tag: milliseconds, or 30s, 5m (default: 10s)',
      parseTime,
    )
    .option('--key <name>', 'open the tag with this key from the config')
    .addOption(
      new Option('--password <password>', 'or with this: 8 hex digits, ascii:NExT or nfctools:PHRASE').env(
        'NTAG2MQTT_TAG_PASSWORD',
      ),
    )
    .option('--pack <hex>', 'the answer that the tag must give to the password');
}

export function addChangeOptions(command: Command): Command {
  return addTagOptions(command)
    .option('--dry-run', 'show the page writes, and make none')
    .option('--confirm', 'go ahead with a change that cannot be undone')
    .option('--any-tag', 'let such a change wait for whichever tag comes next');
}

export function addMessageOptions(command: Command): Command {
  const message: NonNullable<MessageOptions['message']> = [];
  const part = (flag: 'url' | 'text' | 'records') => (value: string) => {
    message.push({ flag, value });
    command.setOptionValue('message', message);
  };
  return command
    .optionsGroup('The message (records in the order given):')
    .option('--url <url>', 'a link', part('url'))
    .option('--text <text>', 'plain text', part('text'))
    .option('--records <json|file|->', 'a record or a list of records, as JSON', part('records'))
    .option('--lang <tag>', 'the language of --text (default: en)')
    .option('--mirror', 'have the chip fill in {uid}, {counter} or {uid}x{counter} at each tap');
}

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export function parseTime(text: string): number {
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?(ms|s|m|h)?$/.exec(text) ?? [];
  const time = Math.round(Number(amount) * (UNITS[unit] ?? 1));
  if (time <= MAX_TIMEOUT_MS) return time;
  throw new InvalidArgumentError('Give milliseconds, or a time such as 30s or 5m, of at most 24h.');
}

export function parseNumber(text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

export function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1.');
}
