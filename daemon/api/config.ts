// The config file. Its defaults are applied in daemon/config/resolve.ts.
import Type, { type Static, type TProperties, type TSchema } from 'typebox';
import { Closed, Flag, Hex, Uid } from './schema.js';
import { NAME_PATTERN, TOPIC_PATTERN } from './topics.js';

const Text = (description: string) => Type.String({ minLength: 1, description });
const OptionalText = (description: string) => Type.Optional(Text(description));
const Topic = (description: string) => Type.Optional(Type.String({ pattern: TOPIC_PATTERN, description }));
const Whole = (description: string, minimum: number, maximum: number) =>
  Type.Optional(Type.Integer({ minimum, maximum, description }));

function Section<Fields extends TProperties>(description: string, fields: Fields) {
  return Type.Optional(Closed(fields, description));
}

function ByName<Entry extends TSchema>(description: string, entry: Entry) {
  return Type.Optional(
    Type.Unsafe<Record<string, Static<Entry>>>({
      type: 'object',
      propertyNames: { pattern: NAME_PATTERN },
      additionalProperties: entry,
      description,
    }),
  );
}

export type Secret = string | { env?: string; file?: string; text?: string };

const Secret = (description: string) =>
  Type.Optional(
    Type.Unsafe<Secret>({
      anyOf: [
        Type.String({ minLength: 1 }),
        Closed({
          env: OptionalText('The environment variable that holds it.'),
          file: OptionalText('The file that holds it. One trailing newline is dropped.'),
          text: OptionalText('The secret itself, even if it looks like a variable.'),
        }),
      ],
      description: `${description} Text, {env: NAME} or {file: PATH}.`,
    }),
  );

const Pem = (description: string) =>
  Type.Optional(
    Type.Union(
      [
        Type.String({ minLength: 1 }),
        Closed({ env: Text('The environment variable that holds the PEM text.') }),
      ],
      {
        description: `${description} The path of a PEM file, or {env: NAME}.`,
      },
    ),
  );

const Reader = Closed({
  url: Text('A serial path, tcp://host:port, pcsc: or sim:.'),
  allow: Type.Optional(
    Type.Array(Type.Enum(['irreversible', 'raw']), {
      description: 'What it allows beyond the safe ops. Default: nothing.',
    }),
  ),
  autoKey: OptionalText(
    'The key to try on a protected tag when it is tapped. What it unlocks is published with the event.',
  ),
  autoKeyUids: Type.Optional(Type.Array(Uid, { description: 'Try autoKey only on these tags.' })),
  readOnly: Flag('Refuse every op that would change a tag.'),
  leaveAfter: Whole(
    'A tag that is silent for this many milliseconds has left. Default: three looks in a row, which take about 200 ms.',
    20,
    60_000,
  ),
});

const FieldDetector = Closed({
  url: Text('A serial path, tcp://host:port or sim:.'),
  holdOff: Whole(
    'Bursts closer than this many milliseconds are one field. Default: 300. 0 gives raw edges.',
    0,
    60_000,
  ),
});

const Key = Closed({
  password: Secret('The same for every tag: 8 hex digits, ascii:NExT or nfctools:PHRASE.'),
  pack: Secret('Two bytes of hex: what the tag must answer to the password.'),
  secret: Secret('Instead of a password: what the password or AES keys of each tag are derived from.'),
  metaKey: Secret('For signed links that were set up elsewhere: the AES key that decrypts the UID, in hex.'),
  fileKey: Secret('With metaKey: the AES key that signs the link, in hex.'),
});

export const ConfigFile = Closed(
  {
    $schema: OptionalText('For editors; the daemon ignores it.'),
    format: Type.Optional(Type.Literal(1, { description: 'The version of this format. Default: 1.' })),
    name: Type.Optional(
      Type.String({
        pattern: NAME_PATTERN,
        description: "The bridge's name. Default: NTAG2MQTT_DEFAULT_NAME, or else the host name.",
      }),
    ),
    dataDir: OptionalText('Where the list of tags, the outbox and refused passwords are recorded.'),
    mqtt: Section('The broker.', {
      url: Secret(
        'mqtt://, mqtts://, ws:// or wss://. A login in it beats the next two. Without a URL, the daemon runs a broker of its own.',
      ),
      username: Secret('The user to log in as, or that the embedded broker asks for.'),
      password: Secret("That user's password."),
      baseTopic: Topic('Default: ntag2mqtt.'),
      clientId: OptionalText('For brokers that want a fixed one. Default: a new one at each start.'),
      version: Type.Optional(
        Type.Enum(['3.1.1', 5], { description: 'Of MQTT. Default: 3.1.1. 5 adds response topics.' }),
      ),
      timeout: Whole(
        'Milliseconds of silence before the broker counts as away. Default: 4000. Raise it if round trips can take over 2 s.',
        200,
        600_000,
      ),
      tls: Section('For mqtts:// and wss://.', {
        ca: Pem("A private CA, instead of the system's."),
        cert: Pem('A client certificate.'),
        key: Pem('Its private key, without a passphrase.'),
        serverName: OptionalText("The name to ask for and to check. Default: the URL's host."),
        alpn: OptionalText('The ALPN protocol to offer, such as x-amzn-mqtt-ca.'),
        rejectUnauthorized: Flag(
          "Check the broker's certificate. Default: true. False accepts any impostor.",
        ),
      }),
    }),
    listen: Section('The embedded broker.', {
      host: OptionalText('Default: 127.0.0.1. Beyond loopback it needs mqtt.username and mqtt.password.'),
      port: Whole('Default: 1883. 0 picks a free port.', 0, 65_535),
    }),
    readers: ByName('The readers, by name.', Reader),
    fieldDetectors: ByName('The field detectors, by name.', FieldDetector),
    keys: ByName('Tag passwords and secrets, by name.', Key),
    originalityKeys: Type.Optional(
      Type.Array(
        Hex(
          'An uncompressed public key: 33 bytes on secp128r1, or 57 on secp224r1 for the NTAG 424.',
          33,
          57,
        ),
        {
          description:
            "Keys whose signatures count as genuine, beside NXP's. The simulator's are trusted without this only on sim: readers.",
        },
      ),
    ),
    homeAssistant: Section('MQTT discovery.', {
      enabled: Flag('Default: false.'),
      write: Flag('Add the entities that write and erase tags. Default: false.'),
      decodeTagIds: Flag('Percent-decode the id in a link, as the iOS app does. Default: false.'),
      discoveryPrefix: Topic('Default: homeassistant.'),
      statusTopic: Topic('Where its birth message comes. Default: homeassistant/status.'),
      uidFormat: Type.Optional(
        Type.Enum(['dashes', 'colons', 'upper', 'lower'], {
          description: 'How a UID is spelt as a tag id. Default: dashes, as ESPHome does.',
        }),
      ),
    }),
    tags: Section('The list of named tags.', {
      from: Type.Optional(
        Type.String({ pattern: NAME_PATTERN, description: "Follow this bridge's list, and refuse changes." }),
      ),
      history: Whole('How many taps are kept. Default: 10000.', 0, 1_000_000),
    }),
    web: Section('The web page, which is off without a port.', {
      host: OptionalText('Default: 127.0.0.1. Beyond loopback it needs a password or a trusted proxy.'),
      port: Whole('0 picks a free port.', 0, 65_535),
      password: Secret('What the page asks for.'),
      trustedProxies: Type.Optional(
        Type.Array(Text('An IP address.'), {
          description: 'Proxies that log users in themselves. They need no password.',
        }),
      ),
    }),
    outbox: Section('Events that wait for the broker.', {
      maxEvents: Whole('Beyond this many, the oldest are dropped. Default: 10000.', 100, 1_000_000),
    }),
    metrics: Section('The Prometheus endpoint, which is off without a port.', {
      host: OptionalText('Default: 127.0.0.1.'),
      port: Whole('0 picks a free port.', 0, 65_535),
    }),
    health: Section("An endpoint for a container's health check, on 127.0.0.1.", {
      port: Whole('Off without it.', 1, 65_535),
    }),
    log: Section('The log, on stderr.', {
      level: Type.Optional(
        Type.Enum(['trace', 'debug', 'info', 'warn', 'error', 'silent'], { description: 'Default: info.' }),
      ),
      format: Type.Optional(
        Type.Enum(['json', 'text'], { description: 'Default: text on a terminal, else json.' }),
      ),
    }),
  },
  'The configuration of the ntag2mqtt daemon.',
);
export type ConfigFile = Static<typeof ConfigFile>;
