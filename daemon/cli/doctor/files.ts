// The data directory, and the files that hold secrets.
import { existsSync } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { ConfigFile, Secret } from '../../api/config.js';
import { absolutePath } from '../../config/files.js';
import { readLayers } from '../../config/layers.js';
import { ok, problem, warning, type Verdict } from './finding.js';

/** Creates nothing: a folder made under sudo would lock the real user out. */
export async function checkDataDirectory(path: string): Promise<Verdict> {
  let nearest = path;
  while (!existsSync(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  if (!(await isWritableFolder(nearest))) {
    return problem(
      `${nearest} is not a folder that this user may write. Change its owner, or choose another with --data-dir.`,
    );
  }
  if (await othersMay(constants.S_IROTH | constants.S_IXOTH, path)) {
    return warning(
      `Other users can read ${path}, which holds tags' UIDs, names and taps. Run: chmod 700 ${path}`,
    );
  }
  return ok(`${path} can be ${nearest === path ? 'written' : 'created'}.`);
}

/** Gives only what is wrong: the config file if it holds a secret, and the files that it takes secrets from. */
export async function checkSecretFiles(configFile: string | undefined): Promise<Verdict[]> {
  if (!configFile) return [];
  const { settings, folder } = await readLayers({ config: configFile }, {});
  const paths = secretsOf(settings).flatMap((secret) => {
    if (typeof secret === 'string' || secret.text !== undefined) return absolutePath(configFile);
    return secret.file === undefined ? [] : absolutePath(secret.file, folder);
  });
  const verdicts = [];
  for (const path of new Set(paths)) {
    if (!(await othersMay(constants.S_IROTH, path))) continue;
    verdicts.push(warning(`Other users can read ${path}, which holds a secret. Run: chmod o-r ${path}`));
  }
  return verdicts;
}

function secretsOf({ keys = {}, mqtt = {}, web = {} }: ConfigFile): Secret[] {
  const { url, password, tls } = mqtt;
  const urlWithLogin = typeof url === 'string' && url.includes('@') ? url : undefined;
  const privateKey = typeof tls?.key === 'string' ? { file: tls.key } : undefined;
  const ofKeys = Object.values(keys).flatMap((key) => Object.values<Secret>(key));
  return [...ofKeys, urlWithLogin, password, privateKey, web.password].filter(
    (secret) => secret !== undefined,
  );
}

async function isWritableFolder(path: string): Promise<boolean> {
  try {
    await access(path, constants.W_OK | constants.X_OK);
    return (await stat(path)).isDirectory();
  } catch {
    return false;
  }
}

/** Windows has no such permission bits. */
async function othersMay(bits: number, path: string): Promise<boolean> {
  const mode = (await stat(path).catch(() => undefined))?.mode ?? 0;
  return process.platform !== 'win32' && (mode & bits) !== 0;
}
