// The config file. Its defaults are applied in daemon/cli/config/resolve.ts.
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

export type Secret = string | { env?: string; file?: string };

const Secret = (description: string) =>
  Type.Optional(
    Type.Unsafe<Secret>({
      anyOf: [
        Type.String({ minLength: 1 }),
        Closed({
          env: OptionalText('The environment variable that holds it.'),
          file: OptionalText('The file that holds it. One trailing newline is dropped.'),
        }),
      ],
      description: `${description} Text, {env: NAME} or {file: PATH}.`,
    }),
  );

const Reader = Closed({
  url: Text('A serial path, tcp://host:port, pcsc: or sim:.'),
  allow: Type.Optional(
    Type.Array(Type.Enum(['irreversible', 'raw']), { description: 'What it allows beyond the safe ops.' }),
  ),
  autoKey: OptionalText('The key to try on a protected tag when it is tapped.'),
  autoKeyUids: Type.Optional(Type.Array(Uid, { description: 'Try autoKey only on these tags.' })),
});

const FieldDetector = Closed({
  url: Text('A serial path, tcp://host:port or sim:.'),
  holdOff: Whole('Bursts closer than this many milliseconds are one field. Default: 300.', 0, 60_000),
});

const Key = Closed({
  password: Secret('Four bytes of hex, the same for every tag.'),
  pack: Secret('Two bytes of hex: what the tag must answer to the password.'),
  secret: Secret('Instead of a password: what a password for each tag is derived from.'),
});

export const ConfigFile = Closed(
  {
    $schema: OptionalText('For editors; the daemon ignores it.'),
    format: Type.Optional(Type.Literal(1, { description: 'The version of this format. Default: 1.' })),
    name: Type.Optional(
      Type.String({ pattern: NAME_PATTERN, description: "The bridge's name. Default: the host name." }),
    ),
    dataDir: OptionalText('Where the outbox and the record of password attempts are kept.'),
    mqtt: Section('The broker.', {
      url: Secret('mqtt://, mqtts://, ws:// or wss://. Without it, the daemon runs a broker of its own.'),
      username: Secret('The user to log in as, or that the embedded broker asks for.'),
      password: Secret("That user's password."),
      baseTopic: Topic('Default: ntag2mqtt.'),
      version: Type.Optional(Type.Enum(['3.1.1', 5], { description: 'Of MQTT. Default: 3.1.1.' })),
      timeout: Whole(
        'Milliseconds of silence before the broker counts as away. Default: 4000.',
        200,
        600_000,
      ),
      tls: Section('For mqtts:// and wss://.', {
        ca: OptionalText("The PEM file of a private CA, instead of the system's."),
        cert: OptionalText('The PEM file of a client certificate.'),
        key: OptionalText('The PEM file of its private key.'),
        rejectUnauthorized: Flag("Check the broker's certificate. Default: true."),
      }),
    }),
    listen: Section('The embedded broker.', {
      host: OptionalText('Default: 127.0.0.1. Beyond loopback it needs mqtt.username and mqtt.password.'),
      port: Whole('Default: 1883. 0 picks a free port.', 0, 65_535),
    }),
    readers: ByName('The readers, by name.', Reader),
    fieldDetectors: ByName('The field detectors, by name.', FieldDetector),
    keys: ByName('Tag passwords, by name.', Key),
    originalityKeys: Type.Optional(
      Type.Array(Hex('An uncompressed secp128r1 public key.', 33, 33), {
        description: "Keys whose signatures count as genuine, beside NXP's.",
      }),
    ),
    homeAssistant: Section('MQTT discovery.', {
      enabled: Flag('Default: false.'),
      discoveryPrefix: Topic('Default: homeassistant.'),
      statusTopic: Topic('Where its birth message comes. Default: homeassistant/status.'),
      uidFormat: Type.Optional(
        Type.Enum(['dashes', 'colons', 'upper', 'lower'], {
          description: 'How a UID is spelt as a tag id. Default: dashes, as ESPHome does.',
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
    log: Section('The log, on stderr.', {
      level: Type.Optional(
        Type.Enum(['debug', 'info', 'warn', 'error', 'silent'], { description: 'Default: info.' }),
      ),
      format: Type.Optional(
        Type.Enum(['json', 'text'], { description: 'Default: text on a terminal, else json.' }),
      ),
    }),
  },
  'The configuration of the ntag2mqtt daemon.',
);
export type ConfigFile = Static<typeof ConfigFile>;
