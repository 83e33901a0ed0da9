import { unescape } from 'node:querystring';
import type { ConfigFile } from '../api/config.js';
import { parseBrokerUrl } from '../client/connection.js';
import { messageOf } from '../base/errors.js';
import { isLoopback } from '../base/listen.js';
import { DEFAULT_BASE_TOPIC } from '../api/topics.js';
import { absolutePath, readSecret, readTextFile } from './files.js';
import { mistake, within } from './mistake.js';
import type { Config, ConfigOrigin } from './settings.js';

type TlsFiles = NonNullable<NonNullable<ConfigFile['mqtt']>['tls']>;

export async function resolveBroker(
  { mqtt = {}, listen = {} }: ConfigFile,
  where: ConfigOrigin,
): Promise<Pick<Config, 'mqtt' | 'listen'>> {
  const text = readSecret(mqtt.url, 'mqtt.url', where);
  const inUrl = text === undefined ? undefined : splitBrokerUrl(text);
  const url = inUrl?.url;
  const username = inUrl?.username ?? readSecret(mqtt.username, 'mqtt.username', where);
  const password = inUrl?.password ?? readSecret(mqtt.password, 'mqtt.password', where);
  const { version = '3.1.1', baseTopic = DEFAULT_BASE_TOPIC, timeout = 4000, clientId } = mqtt;
  const { host = '127.0.0.1', port } = listen;

  if (password !== undefined && username === undefined)
    throw mistake('"mqtt.password" needs "mqtt.username".');
  if (mqtt.tls && !/^(mqtts|ssl|tls|wss):/.test(url ?? '')) {
    throw mistake('"mqtt.tls" needs a broker URL that starts with mqtts:// or wss://.');
  }
  if (url === undefined) {
    if (version === 5)
      throw mistake('The embedded broker speaks only MQTT 3.1.1. For 5, name one with --broker.');
    if (password === undefined && (username !== undefined || !isLoopback(host))) {
      throw mistake(
        `To listen ${isLoopback(host) ? 'with a login' : 'beyond loopback'}, the embedded broker needs both ` +
          '"mqtt.username" and "mqtt.password" (or NTAG2MQTT_MQTT_USERNAME and NTAG2MQTT_MQTT_PASSWORD).',
      );
    }
  }
  const tls = mqtt.tls && (await readTls(mqtt.tls, where));
  return {
    mqtt: { url, username, password, baseTopic, version, timeout, tls, clientId },
    listen: { host, port },
  };
}

/** Takes the credentials out of a URL, so that what is left may be logged. */
function splitBrokerUrl(text: string): { url: string; username?: string; password?: string } {
  const url = parseBrokerUrl(text);
  const [username, password] = [url.username, url.password].map((part) =>
    part ? unescape(part) : undefined,
  );
  url.username = url.password = '';
  return { url: url.href, username, password };
}

async function readTls(
  { rejectUnauthorized = true, serverName, alpn, ...files }: TlsFiles,
  where: ConfigOrigin,
) {
  const [ca, cert, key] = (['ca', 'cert', 'key'] as const).map((name) =>
    typeof files[name] === 'object'
      ? readSecret(files[name], `mqtt.tls.${name}`, where)
      : within(`"mqtt.tls.${name}"`, () => readPem(files[name] as string | undefined, where.folder)),
  );
  if (!cert !== !key) throw mistake('A client certificate needs both "mqtt.tls.cert" and "mqtt.tls.key".');
  const { createSecureContext } = await import('node:tls');
  try {
    createSecureContext({ ca, cert, key });
  } catch (error) {
    throw mistake(
      `"mqtt.tls" needs a certificate and its own key, without a passphrase (${messageOf(error)}).`,
    );
  }
  return {
    ca,
    cert,
    key,
    rejectUnauthorized,
    ...(serverName && { servername: serverName }),
    ...(alpn && { ALPNProtocols: [alpn] }),
  };
}

function readPem(path: string | undefined, folder: string): string | undefined {
  if (path === undefined) return undefined;
  if (path.includes('-----BEGIN')) throw mistake('Give the path of a PEM file, not its content.');
  const pem = readTextFile(absolutePath(path, folder));
  if (!pem.includes('-----BEGIN')) throw mistake(`${path} is not PEM. Convert it with openssl.`);
  return pem;
}
