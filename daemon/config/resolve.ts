// Applies the defaults, and checks what a schema cannot.
import { isIP } from 'node:net';
import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import { normalHex } from '../base/bytes.js';
import type { ConfigFile } from '../api/config.js';
import { isLoopback } from '../base/listen.js';
import { didYouMean } from '../base/suggest.js';
import { REPLY_LEVEL } from '../api/topics.js';
import { parseDeviceUrl } from '../link/url.js';
import { resolveBroker } from './broker.js';
import { absolutePath, readSecret } from './files.js';
import { resolveKeys } from './keys.js';
import { mistake, within } from './mistake.js';
import type { Config, ReaderSettings, ConfigOrigin } from './settings.js';

export async function resolveConfig(file: ConfigFile, where: ConfigOrigin): Promise<Config> {
  const { name = nameFromHost(where.env.NTAG2MQTT_DEFAULT_NAME ?? hostname()), metrics = {} } = file;
  if (name === REPLY_LEVEL) throw mistake(`The name "${name}" is kept for response topics. Choose another.`);
  if (file.tags?.from === name) throw mistake('"tags.from" must name another bridge than this one.');
  const config: Config = {
    name,
    nameGiven: file.name !== undefined,
    dataDir: absolutePath(file.dataDir ?? defaultDataDir(name, where.env), where.folder),
    ...(await resolveBroker(file, where)),
    readers: resolveReaders(file),
    fieldDetectors: Object.entries(file.fieldDetectors ?? {}).map(([name, entry]) => ({ name, ...entry })),
    keys: resolveKeys(file, where),
    originalityKeys: (file.originalityKeys ?? []).map(publicKey),
    homeAssistant: {
      enabled: false,
      write: false,
      decodeTagIds: false,
      discoveryPrefix: 'homeassistant',
      statusTopic: 'homeassistant/status',
      uidFormat: 'dashes',
      ...file.homeAssistant,
    },
    tags: { history: 10_000, ...file.tags },
    web: resolveWeb(file, where),
    health: file.health?.port === undefined ? undefined : { port: file.health.port },
    outbox: { maxEvents: 10_000, ...file.outbox },
    metrics:
      metrics.port === undefined ? undefined : { host: metrics.host ?? '127.0.0.1', port: metrics.port },
    log: { level: 'info', format: process.stderr.isTTY ? 'text' : 'json', ...file.log },
  };
  checkDeviceUrls(config);
  return config;
}

export function nameFromHost(host: string): string {
  return (
    host
      .replace(/[^\w.-]+/g, '-')
      .replace(/^[_.-]+/, '')
      .slice(0, 64) || 'bridge'
  );
}

/** A folder for each bridge, so that two daemons of one user need only different names. */
function defaultDataDir(name: string, env: NodeJS.ProcessEnv): string {
  const chosen = process.platform === 'win32' ? env.LOCALAPPDATA : env.XDG_STATE_HOME;
  return join(chosen?.length ? chosen : join(homedir(), '.local', 'state'), 'ntag2mqtt', name);
}

function publicKey(text: string): string {
  const key = normalHex(text);
  if ([66, 114].includes(key.length)) return key;
  throw mistake('Each of "originalityKeys" must be 33 bytes of hex, or 57 for the NTAG 424.');
}

function resolveWeb({ web = {} }: ConfigFile, where: ConfigOrigin): Config['web'] {
  const { host = '127.0.0.1', port, trustedProxies = [] } = web;
  if (port === undefined) return undefined;
  const password = readSecret(web.password, 'web.password', where);
  if (!trustedProxies.every((address) => isIP(address)))
    throw mistake('"web.trustedProxies" must list IP addresses.');
  if (!isLoopback(host) && password === undefined && trustedProxies.length === 0) {
    throw mistake(
      'Beyond loopback, the web page needs "web.password" (or NTAG2MQTT_WEB_PASSWORD), or "web.trustedProxies".',
    );
  }
  return { host, port, password, trustedProxies };
}

function resolveReaders({ readers = {}, keys = {} }: ConfigFile): ReaderSettings[] {
  const keyNames = Object.keys(keys);
  return Object.entries(readers).map(([name, { url, allow = [], autoKey, autoKeyUids, ...rest }]) => {
    if (autoKey !== undefined && !keyNames.includes(autoKey)) {
      throw mistake(`"readers.${name}.autoKey" must name one of "keys".${didYouMean(autoKey, keyNames)}`);
    }
    if (autoKeyUids && autoKey === undefined)
      throw mistake(`"readers.${name}.autoKeyUids" needs an "autoKey".`);
    return { name, url, allow, autoKey, autoKeyUids: autoKeyUids?.map((uid) => normalHex(uid)), ...rest };
  });
}

/** Detectors may share a port with each other. A reader shares with nothing: the two would garble each other. */
function checkDeviceUrls({ readers, fieldDetectors }: Config): void {
  const owners = new Map<string, string>();
  for (const device of [...readers, ...fieldDetectors]) {
    const isReader = 'allow' in device;
    const label = `${isReader ? 'Reader' : 'Field detector'} "${device.name}"`;
    const { params, ...address } = within(label, () => parseDeviceUrl(device.url));
    if (address.kind === 'sim') continue;
    const port = JSON.stringify(address);
    const owner = owners.get(port);
    if (owner) throw mistake(`${label} has the same port as the reader "${owner}". Each needs its own.`);
    if (isReader) owners.set(port, device.name);
  }
}
