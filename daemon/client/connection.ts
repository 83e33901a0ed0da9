// The one way in which the daemon and its clients reach a broker.
import { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import { messageOf, NtagError } from '../base/errors.js';

/** Certificates and keys as PEM contents, not as paths. */
export interface TlsOptions {
  ca?: string | Buffer;
  cert?: string | Buffer;
  key?: string | Buffer;
  passphrase?: string;
  servername?: string;
  rejectUnauthorized?: boolean;
}

export interface BrokerOptions {
  /** `mqtt://`, `mqtts://`, `ws://` or `wss://`. A bare `host` or `host:port` means `mqtt://`. */
  url: string;
  username?: string;
  password?: string;
  tls?: TlsOptions;
}

const SCHEMES = ['mqtt:', 'mqtts:', 'tcp:', 'ssl:', 'tls:', 'ws:', 'wss:'];
const GOODBYE_TIME = 1000;

/** The URL without what may be secret: user, password and query. It takes broken URLs too. */
export function redactUrl(url: string): string {
  return url.replace(/^([a-z]+:\/\/)?.*@/is, '$1').replace(/[?#].*/s, '');
}

export function parseBrokerUrl(text: string): URL {
  const full = text.includes('://') ? text : `mqtt://${text}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (
    url?.hostname &&
    SCHEMES.includes(url.protocol) &&
    !`${url.pathname}${url.search}${url.hash}`.includes('@')
  ) {
    return url;
  }
  throw new NtagError(
    'BAD_REQUEST',
    `"${redactUrl(text)}" is not a broker's address. Give one such as mqtt://broker.local, mqtts://broker.local:8883 ` +
      'or wss://broker.local/mqtt, with any special characters in a password percent-encoded.',
  );
}

/** Connects, and keeps reconnecting until closed. The caller must listen for `error`. */
export function connectToBroker(broker: BrokerOptions, extra: IClientOptions = {}): MqttClient {
  const url = parseBrokerUrl(broker.url);
  try {
    // Credentials travel as options, since those in a URL would win over the ones given apart.
    const username = broker.username || decodeURIComponent(url.username) || undefined;
    const password = broker.password || decodeURIComponent(url.password) || undefined;
    if (password && !username) throw new Error('a password needs a user name');
    url.username = url.password = '';
    const client = mqtt.connect(url.href, {
      username,
      password,
      connectTimeout: 4000,
      reconnectOnConnackError: true,
      // The cache holds a buffer for each of 65,536 numbers, which costs megabytes and saves nothing at our rates.
      writeCache: false,
      ...broker.tls,
      ...extra,
    });
    // Nagle's algorithm would add some 40 ms to each request and answer. WebSockets turn it off themselves.
    client.on('connect', () => {
      if (client.stream instanceof Socket) client.stream.setNoDelay(true);
    });
    return client;
  } catch (error) {
    throw new NtagError(
      'BAD_REQUEST',
      `The settings for ${redactUrl(broker.url)} are wrong: ${messageOf(error)}.`,
    );
  }
}

/** Delivers what is in flight and says goodbye, but never waits long for a broker that has gone silent. */
export async function closeConnection(client: MqttClient): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await new Promise((resolve) => {
    timer = setTimeout(resolve, GOODBYE_TIME);
    client.end(!client.connected, resolve);
  });
  clearTimeout(timer);
  client.stream.destroy();
}

const CURES: [RegExp, string][] = [
  [/ECONNREFUSED/, 'nothing listens there. Start the broker or "ntag2mqtt run", or check the address'],
  [/ENOTFOUND|EAI_AGAIN/, 'its host name is not known. Check the address'],
  [/not authorized|bad user ?name/i, 'it refused the login. Check the user name and password'],
  [/protocol version/i, 'it does not speak this version of MQTT'],
  [/(retain|QoS) not supported/i, 'it lacks a feature that we need. Allow QoS 1 and retained messages'],
  [/ALTNAME/, 'its certificate is for another name. Use the name in the certificate'],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/, 'its certificate is not trusted. Give the CA that signed it'],
  [/CERTIFICATE_REQUIRED/, 'it asks for a client certificate. Give one, with its key'],
  [/ECONNRESET|EPIPE|WRONG_VERSION/, 'it dropped the connection. Check the port, and whether it needs TLS'],
  [/timeout|ETIMEDOUT|UNREACH/i, 'it does not answer. Check the address and the network'],
];

/** A sentence with the cause and the cure, and without credentials. */
export function explainBrokerError(url: string, error: unknown): string {
  const facts = `${(error as { code?: string } | undefined)?.code ?? ''} ${messageOf(error)}`;
  const cure = CURES.find(([pattern]) => pattern.test(facts))?.[1] ?? messageOf(error);
  return `Cannot use the broker at ${redactUrl(url)}: ${cure}.`;
}
