import type { NodeAPI } from 'node-red';
import { NtagError } from '../../daemon/base/errors.js';
import { isObject } from '../../daemon/base/json.js';
import type { Settings } from '../../daemon/api/tag.js';
import type { Input } from '../shared/input.js';
import { changeFlags, type Commands, registerOperation } from '../shared/operation.js';
import { choose, wholeNumber } from '../shared/properties.js';
import { type ConfigSettings, DEFAULTS, parsePages } from './settings.js';

const SWITCHES = ['counter', 'counterProtected', 'strongModulation', 'sleep'] as const;
const FIELDS: string[] = [...SWITCHES, 'fieldDetect', 'mirror'];

const ACTIONS: Commands<ConfigSettings> = {
  configure: async (input) => ({
    op: 'configure',
    ...(await choose({ dialog: fromDialog, message: fromMessage }, input.settings.source, 'source')(input)),
  }),
  lock: (input) => choose(LOCKS, input.settings.lock, 'lock')(input),
};

const LOCKS: Commands<ConfigSettings> = {
  readOnly: () => ({ op: 'lock', readOnly: true }),
  config: () => ({ op: 'lock', config: true }),
  pages: async (input) => ({ op: 'lock', pages: parsePages(await input.required('pages')) }),
};

function fromDialog({ settings }: Input<ConfigSettings>): Settings | Promise<Settings> {
  const { fieldDetect, mirrorMode: mode, mirrorPage, mirrorByte } = settings;
  const switches = SWITCHES.filter((name) => settings[name]).map((name) => [
    name,
    choose({ on: true, off: false }, settings[name], name),
  ]);
  const place = mode !== 'off' && {
    page: wholeNumber(mirrorPage, "The mirror's page", 255),
    byte: wholeNumber(mirrorByte, "The mirror's byte", 3),
  };
  // The bridge checks the choices.
  return {
    ...Object.fromEntries(switches),
    ...(fieldDetect && { fieldDetect }),
    ...(mode && { mirror: { mode, ...place } }),
  } as Settings;
}

/** Only settings are taken: a message must not be able to bring its own `op` or `confirm`. */
async function fromMessage(input: Input<ConfigSettings>): Promise<Settings> {
  const given = await input.required('settings');
  if (isObject(given) && Object.keys(given).every((name) => FIELDS.includes(name))) return given;
  throw new NtagError(
    'BAD_REQUEST',
    `The settings must be an object with only these fields: ${FIELDS.join(', ')}.`,
  );
}

export default function register(RED: NodeAPI): void {
  registerOperation(RED, 'ntag-config', {
    defaults: DEFAULTS,
    command: async (input) => ({
      ...(await choose(ACTIONS, input.settings.action, 'action')(input)),
      ...changeFlags(input.settings),
    }),
  });
}
