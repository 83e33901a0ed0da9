// The settings of the Home Assistant add-on: the user's options (addon/config.yaml), and the Supervisor's broker.
import type { ConfigFile } from '../api/config.js';
import { messageOf, NtagError } from '../base/errors.js';
import { fieldsOf, isObject, parseJson } from '../base/json.js';
import { readTextFile } from './files.js';
import { mistake, within } from './mistake.js';

const SUPERVISOR_TIMEOUT_MS = 10_000;

/** Where the Supervisor has put things. */
export interface AddonPlaces {
  options: string;
  supervisor: string;
  ingressProxy: string;
}

/** The Supervisor has checked them against the add-on's schema, and the config's own check follows. */
interface Options {
  name?: string;
  reader?: string;
  more_readers?: { name: string; url: string }[];
  field_detector?: string;
  write?: boolean;
  read_only?: boolean;
  allow_irreversible?: boolean;
  secret?: string;
  auto_key?: boolean;
  broker?: string;
  log_level?: NonNullable<ConfigFile['log']>['level'];
}

export async function addonConfig(places: AddonPlaces, token: string | undefined): Promise<ConfigFile> {
  const text = readTextFile(places.options);
  const options = within(places.options, () => parseJson(text, 'It')) as Options;
  const { secret, field_detector: detector } = options;
  const readers = [
    ...(options.reader ? [{ name: 'main', url: options.reader }] : []),
    ...(options.more_readers ?? []),
  ];
  if (readers.length === 0 && !detector) {
    throw mistake(
      'No reader is set. Under Configuration, show the unused optional options, and pick a port as "Reader".',
    );
  }
  if (new Set(readers.map(({ name }) => name)).size < readers.length)
    throw mistake('Each of "More readers" needs a name of its own, and "main" is taken by "Reader".');
  if (options.auto_key && !secret)
    throw mistake('"Authenticate each tap" needs a "Secret for protected tags".');

  const everyReader = {
    readOnly: options.read_only,
    allow: options.allow_irreversible ? ['irreversible' as const] : [],
    autoKey: options.auto_key ? 'site' : undefined,
  };
  return {
    name: options.name,
    mqtt: options.broker
      ? { url: { text: options.broker } }
      : await supervisorsBroker(places.supervisor, token),
    readers: Object.fromEntries(readers.map(({ name, url }) => [name, { url, ...everyReader }])),
    fieldDetectors: detector ? { main: { url: detector } } : {},
    keys: secret ? { site: { secret: { text: secret } } } : {},
    homeAssistant: { enabled: true, write: options.write },
    // With no password, nobody but the proxy gets in, and Home Assistant has logged its users in.
    web: { trustedProxies: [places.ingressProxy] },
    log: { format: 'text', level: options.log_level },
  };
}

async function supervisorsBroker(supervisor: string, token: string | undefined): Promise<ConfigFile['mqtt']> {
  if (!token) throw mistake('SUPERVISOR_TOKEN is not set. Outside Home Assistant, use "ntag2mqtt run".');
  const request = {
    headers: { authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(SUPERVISOR_TIMEOUT_MS),
  };
  const response = await fetch(`${supervisor}/services/mqtt`, request).catch((error: unknown) => {
    throw new NtagError(
      'TIMEOUT',
      `The Supervisor did not answer (${messageOf(error)}). Start the add-on again.`,
    );
  });
  const { data } = fieldsOf(await response.text());
  const { host, port, ssl, username, password } = isObject(data) ? data : {};
  if (!response.ok || typeof host !== 'string' || typeof port !== 'number') {
    throw mistake(
      `The Supervisor named no broker (status ${response.status}). Start the Mosquitto broker add-on, or set "Another broker".`,
    );
  }
  const literal = (text: unknown) => (typeof text === 'string' && text !== '' ? { text } : undefined);
  return {
    url: `${ssl ? 'mqtts' : 'mqtt'}://${host}:${port}`,
    username: literal(username),
    password: literal(password),
  };
}
