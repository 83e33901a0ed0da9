// What each flag and environment variable does to the settings.
import type { ConfigFile } from '../api/config.js';
import { absolutePath } from './files.js';
import { mistake } from './mistake.js';

export interface Override {
  /** `dataDir` stands for `--data-dir` and `NTAG2MQTT_DATA_DIR`. */
  option: string;
  /** The variable holds several values, between commas. */
  list?: boolean;
  /** Gives new settings, which have yet to be validated. */
  apply(settings: ConfigFile, values: string[]): unknown;
}

type Section = 'mqtt' | 'listen' | 'homeAssistant' | 'web' | 'health' | 'metrics' | 'log';

const asText = (text: string): unknown => text;
const asLiteral = (text: string) => ({ text });
const asNumber = (text: string) => (/^\d+$/.test(text) ? Number(text) : text);
const asBoolean = (text: string) =>
  /^(true|1)$/i.test(text) ? true : /^(false|0)$/i.test(text) ? false : text;

function setting(option: string, section: Section, field: string, convert = asText): Override {
  return {
    option,
    apply: (settings, [text = '']) => ({
      ...settings,
      [section]: { ...settings[section], [field]: convert(text) },
    }),
  };
}

/** These devices take the place of the file's. One that the file also names keeps its other settings. */
function devices(option: string, section: 'readers' | 'fieldDetectors'): Override {
  const apply = (settings: ConfigFile, values: string[]) => {
    const inFile = new Map(Object.entries<object>(settings[section] ?? {}));
    const named = new Map<string, object>();
    for (const [index, value] of values.entries()) {
      const [, name = index === 0 ? 'main' : `main${index + 1}`, url] =
        /^(?:([^=/\\:?]*)=)?(.*)$/s.exec(value) ?? [];
      if (named.has(name)) throw mistake(`Two are named "${name}". Name each one, as in door=/dev/ttyUSB0.`);
      named.set(name, { ...inFile.get(name), url });
    }
    return { ...settings, [section]: Object.fromEntries(named) };
  };
  return { option, list: true, apply };
}

function onEveryReader(settings: ConfigFile, fields: object): unknown {
  const readers = Object.entries(settings.readers ?? {}).map(
    ([name, reader]) => [name, { ...reader, ...fields }] as const,
  );
  return { ...settings, readers: Object.fromEntries(readers) };
}

function webAddress(settings: ConfigFile, [text = '']: string[]): unknown {
  const [, host, port] = /^(?:(\[[^\]]+\]|[^:]+):)?(\d+)$/.exec(text) ?? [];
  if (port === undefined) throw mistake('Give a port, or a host and a port, as in 8080 or 127.0.0.1:8080.');
  return {
    ...settings,
    web: { ...settings.web, ...(host && { host: host.replace(/^\[|\]$/g, '') }), port: Number(port) },
  };
}

export const overrides: Override[] = [
  { option: 'name', apply: (settings, [name]) => ({ ...settings, name }) },
  { option: 'dataDir', apply: (settings, [path]) => ({ ...settings, dataDir: path && absolutePath(path) }) },
  devices('reader', 'readers'),
  devices('fieldDetect', 'fieldDetectors'),
  { option: 'allow', list: true, apply: (settings, allow) => onEveryReader(settings, { allow }) },
  // It only ever tightens: "false" in the environment must not open a reader that the file has closed.
  {
    option: 'readOnly',
    apply: (settings, [text = '']) =>
      asBoolean(text) === false ? settings : onEveryReader(settings, { readOnly: asBoolean(text) }),
  },
  { option: 'web', apply: webAddress },
  setting('broker', 'mqtt', 'url'),
  // These three have no flag, because any user of the machine can read a command line.
  setting('mqttUsername', 'mqtt', 'username', asLiteral),
  setting('mqttPassword', 'mqtt', 'password', asLiteral),
  setting('webPassword', 'web', 'password', asLiteral),
  setting('baseTopic', 'mqtt', 'baseTopic'),
  setting('listenHost', 'listen', 'host'),
  setting('listenPort', 'listen', 'port', asNumber),
  setting('homeAssistant', 'homeAssistant', 'enabled', asBoolean),
  setting('metricsPort', 'metrics', 'port', asNumber),
  setting('healthPort', 'health', 'port', asNumber),
  setting('logLevel', 'log', 'level'),
  setting('logFormat', 'log', 'format'),
];
