// What the settings point to: files and secrets.
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import type { Secret } from '../api/config.js';
import { decodeText, detectEncoding, MIB, readFileUpTo } from '../base/read-file.js';
import { mistake, within } from './mistake.js';
import type { ConfigOrigin } from './settings.js';

/** No shell has seen a path from a file or a service's environment, so `~` is expanded here. */
export function absolutePath(path: string, folder = '.'): string {
  return resolve(folder, path.replace(/^~(?=$|[/\\])/, homedir));
}

export function readTextFile(path: string): string {
  const bytes = readFileUpTo(path, MIB);
  return within(`Cannot read ${path}`, () => {
    // A wrongly guessed letter in a secret would give every tag the wrong password.
    if (detectEncoding(bytes) === 'windows-1252') throw mistake('it is not Unicode text. Save it as UTF-8.');
    return decodeText(bytes, 'it');
  });
}

/** `field` names the setting in errors. */
export function readSecret(
  secret: Secret | undefined,
  field: string,
  where: ConfigOrigin,
): string | undefined {
  if (secret === undefined) return undefined;
  return within(`"${field}"`, () => {
    if (typeof secret === 'string') return withoutVariable(secret);
    const { env, file, text } = secret;
    if (Object.keys(secret).length === 1) {
      if (env !== undefined) return fromVariable(env, where.env);
      if (file !== undefined) return fromFile(absolutePath(file, where.folder));
      if (text !== undefined) return text;
    }
    throw mistake('Give either {env: NAME} or {file: PATH}.');
  });
}

/** Shells and Compose files fill in `${NAME}`. Taken as it is, it would be a secret that anyone can guess. */
function withoutVariable(text: string): string {
  if (!/\$\{[A-Za-z_]\w*(?::[^}]*|[-?=][^}]*)?\}/.test(text)) return text;
  throw mistake(
    'A config does not fill in ${NAME}. To read an environment variable, write {env: NAME}. If tags or a login ' +
      'were set up with that literal text, keep it by writing {text: "${NAME}"}, spelt as it is now.',
  );
}

function fromVariable(name: string, env: NodeJS.ProcessEnv): string {
  const value = Object.hasOwn(env, name) ? env[name] : undefined;
  if (!value) throw mistake(`The environment variable ${name} is not set, or is empty.`);
  return value;
}

function fromFile(path: string): string {
  const value = readTextFile(path).replace(/\n$/, '');
  if (value === '') throw mistake(`${path} is empty.`);
  return value;
}
