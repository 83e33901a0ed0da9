// The daemon's settings: flags beat the environment, which beats the file. Every command loads this module,
// so the rest is imported when it is needed.
import type { ConfigFile } from '../api/config.js';
import type { Config, RunOptions } from './settings.js';

/**
 * Rejects with `BAD_REQUEST` for any mistake. A config without devices is not one yet: `demo` adds its own.
 * `unused` sections are left out, so that the caller needs none of their secrets.
 */
export async function loadConfig(
  options: RunOptions,
  env: NodeJS.ProcessEnv = process.env,
  unused: (keyof ConfigFile)[] = [],
): Promise<Config> {
  const [{ readLayers }, { resolveConfig }] = await Promise.all([
    import('./layers.js'),
    import('./resolve.js'),
  ]);
  const { settings, folder } = await readLayers(options, env);
  const leftOut = Object.fromEntries(unused.map((section) => [section, undefined]));
  return resolveConfig({ ...settings, ...leftOut }, { folder, env });
}
