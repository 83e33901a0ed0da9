// What the settings point to: files and secrets.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import type { Secret } from '../api/config.js';
import { messageOf } from '../base/errors.js';
import { decodeText, detectEncoding } from '../base/text.js';
import { mistake, within } from './mistake.js';
import type { ConfigOrigin } from './settings.js';

const MAX_FILE_BYTES = 1024 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'this user may not read it',
};

/** No shell has seen a path from a file or a service's environment, so `~` is expanded here. */
export function absolutePath(path: string, folder = '.'): string {
  return resolve(folder, path.replace(/^~(?=$|[/\\])/, homedir));
}

export function readTextFile(path: string): string {
  return within(`Cannot read ${path}`, () => {
    const bytes = readSmallFile(path);
    // A wrongly guessed letter in a secret would give every tag the wrong password.
    if (detectEncoding(bytes) === 'windows-1252') throw mistake('it is not Unicode text. Save it as UTF-8.');
    return decodeText(bytes, 'it');
  });
}

function readSmallFile(path: string): Uint8Array {
  try {
    const file = statSync(path);
    if (!file.isFile() && !file.isFIFO()) throw new Error('it is not a file');
    const bytes = readStart(path, MAX_FILE_BYTES + 1);
    if (bytes.length > MAX_FILE_BYTES) throw new Error('it is over 1 MiB, so it cannot be the right file');
    return bytes;
  } catch (error) {
    throw mistake(`${REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}.`);
  }
}

/** A pipe has no size to look at, and may have no end. */
function readStart(path: string, count: number): Uint8Array {
  const [file, bytes] = [openSync(path, 'r'), Buffer.allocUnsafe(count)];
  try {
    let [length, got] = [0, 0];
    do length += got = readSync(file, bytes, length, count - length, null);
    while (got > 0 && length < count);
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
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
