// Packs and installs a copy of the project, so that the checkout under test is never rebuilt.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { root } from '../../scripts/outputs.js';

export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** Resolves with `{stdout, stderr}`, and rejects unless the program succeeds. */
export function run(program, args, cwd) {
  return promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 });
}

/** A git repository in `folder` with the files as they are now. Resolves with its URL for npm. */
export async function copyProject(folder) {
  const generated = ['.git', 'node_modules', 'dist'];
  cpSync(root, folder, { recursive: true, filter: (path) => !generated.includes(relative(root, path)) });
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '--no-verify', '-m', 'Copy']]) {
    await run('git', args, folder);
  }
  return `git+${pathToFileURL(folder).href}`;
}

/** Runs `npm pack` in a copy, with the checkout's tools. Resolves with the tarball's path and the files in it. */
export async function pack(copy) {
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  const { stdout } = await run('npm', ['pack', '--json'], copy);
  // A list before npm 12, and an object by package name since.
  const [{ filename, files }] = Object.values(JSON.parse(stdout));
  return { tarball: join(copy, filename), files: files.map(({ path }) => path) };
}

/** Installs into a new folder, as into a Node-RED user directory. */
export async function install(folder, ...args) {
  mkdirSync(folder);
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ name: 'consumer', private: true, type: 'module' }),
  );
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...args], folder);
}
