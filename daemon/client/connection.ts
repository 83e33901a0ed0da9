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
  /** The name to ask for (SNI) and to check. Default: the URL's host. */
  servername?: string;
  ALPNProtocols?: string[];
  rejectUnauthorized?: boolean;
}

export interface BrokerOptions {
  /** `mqtt://`, `mqtts://`, `ws://` or `wss://`. A bare `host` or `host:port` means `mqtt://`. */
  url: string;
  username?: string;
  password?: string;
  tls?: TlsOptions;
  /** Default: a random one. Two clients with the same id throw each other off the broker. */
  clientId?: string;
}

const SCHEMES = ['mqtt:', 'mqtts:', 'tcp:', 'ssl:', 'tls:', 'ws:', 'wss:'];
const DISCONNECT_MS = 1000;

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

/** Makes one attempt to connect. The caller must listen for `error`. */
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
      reconnectPeriod: 0,
      // The cache holds a buffer for each of 65,536 numbers, which costs megabytes and saves nothing at our rates.
      writeCache: false,
      ...broker.tls,
      // Of itself, the library passes only the certificates on to a WebSocket.
      wsOptions: { ...broker.tls },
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

/** Waits for `flush` and what is in flight, and sends DISCONNECT; but never waits long for a silent broker. */
export async function closeConnection(client: MqttClient, flush?: () => Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise((resolve) => (timer = setTimeout(resolve, DISCONNECT_MS)));
  await Promise.race([timeUp, flush?.()]);
  await Promise.race([timeUp, client.endAsync(!client.connected).catch(() => undefined)]);
  clearTimeout(timer);
  client.stream.destroy();
}

const HINTS: [RegExp, string][] = [
  [/ECONNREFUSED/, 'nothing listens there. Start the broker or "ntag2mqtt run", or check the address'],
  [/ENOTFOUND|EAI_AGAIN/, 'its host name is not known. Check the address'],
  [/not authorized|bad user ?name/i, 'it refused the login. Check the user name and password'],
  [/identifier/i, 'it refused the client id. Set one that it allows'],
  [/protocol version/i, 'it does not speak this version of MQTT'],
  [/(retain|QoS) not supported/i, 'it lacks a feature that we need. Allow QoS 1 and retained messages'],
  [
    /ALTNAME/,
    'its certificate is for another name. Use the name in the certificate, or set it as the TLS server name',
  ],
  [/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/, 'its certificate is not trusted. Give the CA that signed it'],
  [/CERTIFICATE_REQUIRED/, 'it asks for a client certificate. Give one, with its key'],
  [/NO_APPLICATION_PROTOCOL/, 'it does not know that ALPN protocol. Check its name'],
  [/WRONG_VERSION/, 'it dropped the connection. Check the port, and whether it needs TLS'],
  [/timeout|ETIMEDOUT|UNREACH/i, 'it does not answer. Check the address and the network'],
];

interface Circumstances {
  /** The broker had accepted the login. */
  wasWelcomed: boolean;
  /** The topic of the last will. */
  topic?: string;
}

/** Why a connection failed or ended, and the fix, without credentials. `error` is undefined if it was just closed. */
export function explainBrokerError(
  broker: BrokerOptions,
  error: unknown,
  circumstances: Circumstances,
): string {
  const facts = `${(error as { code?: string } | undefined)?.code ?? ''} ${messageOf(error)}`;
  const hint =
    error === undefined || /ECONNRESET|EPIPE/.test(facts)
      ? explainHangUp(broker, circumstances)
      : (HINTS.find(([pattern]) => pattern.test(facts))?.[1] ?? messageOf(error));
  return `Cannot use the broker at ${redactUrl(broker.url)}: ${hint}.`;
}

/** MQTT 3.1.1 has no code with which a broker could refuse a last will, or say that another client took our id. */
function explainHangUp({ clientId }: BrokerOptions, { wasWelcomed, topic = '' }: Circumstances): string {
  const dot = explainDot(topic);
  const features = 'that it allows QoS 1 and retained messages';
  if (wasWelcomed) {
    return `it closed the connection${clientId ? `. If that goes on, see whether another client has the id "${clientId}"` : ''}`;
  }
  return dot
    ? `it closed the connection at the login.${dot} With any other, check the URL's scheme and port, and ${features}`
    : `it closed the connection at the login. Check the port, whether it needs TLS, and ${features}`;
}

/** For a topic on which our own message did not come back. */
export function explainUnheard(topic: string): string {
  return `The broker does not pass on ${topic}, so clients may not hear this bridge.${explainDot(topic)} Check that its ACL lets this user read and write the bridge's topics.`;
}

/** A sentence with a space before it, or nothing if no level of the topic has a dot. */
export function explainDot(topic: string): string {
  const name = topic.split('/').find((level) => level.includes('.'));
  if (name === undefined) return '';
  return ` The name "${name}" has a dot, which RabbitMQ and NATS cannot carry in a topic: with those, choose a name without one.`;
}
