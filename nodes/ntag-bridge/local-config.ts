import type { ConfigFile } from '../../daemon/api/config.js';
import { NtagError } from '../../daemon/base/errors.js';
import type { Credentials } from '../shared/controller.js';
import { type BridgeSettings, type KeyEntry, SIMULATOR } from './settings.js';

/** The daemon's config for a bridge in local mode, without what its supervisor adds. */
export function localConfig(settings: BridgeSettings, credentials: Credentials): ConfigFile {
  const url = settings.device.trim();
  if (!url)
    throw new NtagError('BAD_REQUEST', "No reader is chosen. Open the bridge's settings and pick one.");
  const detector = settings.fieldDetector.trim() || (url === SIMULATOR ? SIMULATOR : '');
  const keys = settings.keys.filter((key) => credentials[`key${key.slot}`]);
  // An imported flow has no credentials. Its taps still work, and the commands that name a key say what is missing.
  const autoKey = keys.find(({ name }) => name === settings.autoKey)?.name;
  const allowed = (settings.allowIrreversible as unknown) === true;
  return {
    name: 'local',
    readers: { main: { url, allow: allowed ? ['irreversible'] : [], autoKey } },
    fieldDetectors: detector ? { main: { url: detector } } : {},
    keys: Object.fromEntries(keys.map((key) => [key.name, keyConfig(key, credentials)])),
  };
}

function keyConfig({ kind, slot }: KeyEntry, credentials: Credentials) {
  const value = credentials[`key${slot}`];
  return kind === 'secret'
    ? { secret: value }
    : { password: value, pack: credentials[`pack${slot}`] || undefined };
}
