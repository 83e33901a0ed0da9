// From the settings of a bridge in local mode to the config of its daemon.
import { createPrivateKey } from 'node:crypto';
import type { ConfigFile } from '../../daemon/api/config.js';
import type { ClientOptions } from '../../daemon/client/client.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { Credentials } from '../shared/controller.js';
import { isVariable } from '../shared/properties.js';
import { type BridgeSettings, credentialsOf, type KeyEntry, SIMULATOR } from './settings.js';

const SAMPLE_SECRET = 'a sample secret that everyone knows';

/** A daemon's config, without what its supervisor adds, and the variables that the config names. */
export interface Launch {
  config: ConfigFile;
  env?: Record<string, string>;
}

/** `broker` is the user's own, if the daemon is to use it. */
export function localLaunch(
  settings: BridgeSettings,
  credentials: Credentials,
  broker?: ClientOptions,
): Launch {
  const url = settings.device.trim();
  if (!url) throw new NtagError('BAD_REQUEST', 'The bridge has no "Port". Open its settings and pick one.');
  const detector = settings.fieldDetector.trim() || (url === SIMULATOR ? SIMULATOR : '');
  const keys = Object.fromEntries(
    settings.keys.flatMap((entry) => {
      const key = keyOf(entry, credentials, url);
      return key ? [[entry.name, key]] : [];
    }),
  );
  // In doubt, the safe way: the text "false" in a flow edited as JSON allows nothing.
  const allowed: Record<string, unknown> = {
    irreversible: settings.allowIrreversible,
    raw: settings.allowRaw,
  };
  const reader = {
    url,
    allow: (['irreversible', 'raw'] as const).filter((name) => allowed[name] === true),
    readOnly: settings.readOnly ? true : undefined,
    autoKey: Object.hasOwn(keys, settings.autoKey) ? settings.autoKey : undefined,
  };
  const config: ConfigFile = {
    name: 'local',
    readers: { main: reader },
    fieldDetectors: detector ? { main: { url: detector } } : {},
    keys,
  };
  return broker ? onBroker(config, settings, broker) : { config };
}

/** Undefined without its credential, as in an imported flow. Taps still work, and nodes that name it say so. */
function keyOf({ kind, slot }: KeyEntry, credentials: Credentials, url: string) {
  if (kind === 'sample') return url === SIMULATOR ? { secret: SAMPLE_SECRET } : undefined;
  const [value, pack, fileKey] = credentialsOf(slot).map((name) => secretOf(credentials[name]));
  if (!value) return undefined;
  if (kind === 'links') return fileKey ? { metaKey: value, fileKey } : undefined;
  return kind === 'secret' ? { secret: value } : { password: value, pack };
}

/** Node-RED leaves `${NAME}` as it is when that variable is not set, and that text must not become a secret. */
function secretOf(text: string | undefined): { text: string } | undefined {
  return !text || (isVariable(text) && process.env[text.slice(2, -1)] !== text) ? undefined : { text };
}

function onBroker(config: ConfigFile, settings: BridgeSettings, broker: ClientOptions): Launch {
  const { url, username, password, baseTopic, clientId } = broker;
  if (!url) throw new NtagError('BAD_REQUEST', 'The bridge has no "Broker". Open its settings and give one.');
  const { tls, env } = tlsOf(broker);
  const write = settings.homeAssistant && (settings.homeAssistantWrite as unknown) === true;
  return {
    env,
    config: {
      ...config,
      name: settings.bridgeName.trim(),
      // The nodes have a connection of their own, and a broker drops the older of two with one id.
      mqtt: {
        url,
        username: secretOf(username),
        password: secretOf(password),
        baseTopic,
        tls,
        clientId: clientId && `${clientId}-daemon`,
      },
      homeAssistant: { enabled: settings.homeAssistant, write },
    },
  };
}

/** Certificates and keys go by the environment, so that a key which Node-RED keeps encrypted never gets into a file. */
function tlsOf({ url, tls }: ClientOptions) {
  if (!tls || !/^(mqtts|ssl|tls|wss):/i.test(url)) return {};
  const { ca, cert, key, passphrase, servername, ALPNProtocols, rejectUnauthorized } = tls;
  const plainKey =
    key && passphrase ? createPrivateKey({ key, passphrase }).export({ type: 'pkcs8', format: 'pem' }) : key;
  const parts = Object.entries({ ca, cert, key: plainKey })
    .filter(([, pem]) => pem)
    .map(([name, pem]) => ({ name, variable: `NTAG_TLS_${name.toUpperCase()}`, pem: String(pem) }));
  return {
    env: Object.fromEntries(parts.map(({ variable, pem }) => [variable, pem])),
    tls: {
      ...Object.fromEntries(parts.map(({ name, variable }) => [name, { env: variable }])),
      serverName: servername,
      alpn: ALPNProtocols?.[0],
      rejectUnauthorized: rejectUnauthorized !== false,
    },
  };
}
