// Lays the environment over the file, and the flags over both.
import { dirname } from 'node:path';
import type { ConfigFile } from '../api/config.js';
import { check } from '../api/validation-errors.js';
import { isObject, parseJson } from '../base/json.js';
import { isConfigFile } from '../api/validators.js';
import type { RunOptions } from './settings.js';
import { absolutePath, readTextFile } from './files.js';
import { mistake, within } from './mistake.js';
import { type Override, overrides } from './overrides.js';

const FORMAT = 1;

/** With all its lines commented out, a section is null. Not so `mqtt`: there, null would switch brokers. */
const SECTIONS = new Set([
  'readers',
  'fieldDetectors',
  'keys',
  'listen',
  'tags',
  'web',
  'outbox',
  'health',
  'metrics',
  'log',
]);

export async function readLayers(options: RunOptions, env: NodeJS.ProcessEnv) {
  const base = await readBase(options, env);
  let { settings } = base;
  for (const override of overrides) {
    const given = givenValue(override, options, env);
    if (given) settings = within(given.place, () => validate(override.apply(settings, given.values)));
  }
  return { ...base, settings };
}

async function readBase(options: RunOptions, env: NodeJS.ProcessEnv) {
  const json = options.config === undefined && env.NTAG2MQTT_CONFIG_JSON;
  const file = options.config ?? env.NTAG2MQTT_CONFIG;
  if (json || (!file && options.config === undefined)) {
    const settings = json ? within('NTAG2MQTT_CONFIG_JSON', () => validate(parseJson(json, 'It'))) : {};
    return { settings, folder: process.cwd() };
  }
  const path = absolutePath(file ?? '');
  const text = readTextFile(path);
  const { parseYaml } = await import('./yaml.js');
  return { settings: within(path, () => validate(parseYaml(text) ?? {})), folder: dirname(path) };
}

function givenValue({ option, list }: Override, options: RunOptions, env: NodeJS.ProcessEnv) {
  const words = option.replace(/[A-Z]/g, '-$&').toLowerCase();
  const flag = options[option as keyof RunOptions];
  if (flag !== undefined) return { place: `--${words}`, values: [flag].flat().map(String) };
  const place = `NTAG2MQTT_${words.replaceAll('-', '_').toUpperCase()}`;
  const text = env[place];
  if (!text) return undefined;
  return { place, values: list ? text.split(',').map((value) => value.trim()) : [text] };
}

function validate(value: unknown): ConfigFile {
  if (!isObject(value)) throw mistake('The config must be a list of settings such as "name: hall".');
  if (typeof value.format === 'number' && value.format > FORMAT) {
    throw mistake(
      `It has format ${value.format}, and this version knows format ${FORMAT}. Upgrade ntag2mqtt.`,
    );
  }
  const settings = Object.entries(value).filter(([name, part]) => part !== null || !SECTIONS.has(name));
  return check(isConfigFile, Object.fromEntries(settings), 'The config');
}
