// Runs the `console` blocks of a page as a user would: in a shell, with `ntag2mqtt` on the PATH.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { MAIN } from '../support/daemon.js';

export const readPage = (name) => readFileSync(new URL(`../../docs/${name}`, import.meta.url), 'utf8');

export function blocksOf(page, language) {
  return [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, block]) => block);
}

/** In what a page shows, `…` stands for any text. */
export function shownAs(shown) {
  const escaped = shown.split('…').map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return new RegExp(`^${escaped.join('.*')}$`, 's');
}

/** `before(command)` and `alongside(command, child)` may play the user's hands. Gives the number of commands. */
export async function runTranscript(page, { cwd, env, before, alongside }) {
  symlinkSync(MAIN, join(cwd, 'ntag2mqtt'));
  const PATH = [cwd, dirname(process.execPath), process.env.PATH].join(delimiter);
  const steps = blocksOf(page, 'console').flatMap((block) => block.split(/^\$ /m).slice(1));
  for (const step of steps) {
    const [command, ...shown] = step.split('\n');
    await before?.(command);
    const running = promisify(execFile)('sh', ['-c', `exec ${command}`], {
      cwd,
      env: { PATH, ...env },
      timeout: 30000,
    });
    const [{ stdout }] = await Promise.all([running, alongside(command, running.child)]);
    assert.match(stdout, shownAs(shown.join('\n')), command + '\n' + stdout);
  }
  return steps.length;
}
