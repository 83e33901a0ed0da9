import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '../../support/outside.js';
import { scratchFolder } from '../../support/scratch.js';
import { until } from '../../support/wait.js';

export const VPCD = '/usr/lib/pcsc/drivers/serial/libifdvpcd.so';
export const CARD_PORT = 35963;
const RUN = '/run/pcscd';

/** A command line that runs in its own network, /run, /sys and process table, all of which end with it. */
export function isolated(...command) {
  const setUp = [
    `${findProgram('ip')} link set lo up`,
    'mount -t tmpfs tmpfs /run',
    // Hides the developer's own USB readers.
    'mount -t tmpfs tmpfs /sys',
    `mkdir ${RUN}`,
    'touch /run/isolated',
    '"$@"',
  ];
  const namespaces = ['--map-root-user', '--mount', '--net', '--pid', '--kill-child', '--mount-proc'];
  return ['unshare', ...namespaces, 'sh', '-c', `${setUp.join(' && ')}; exit $?`, 'sh', ...command];
}

/** A pcscd with one virtual reader of this name, or with none. */
export async function startPcscd(name) {
  if (!existsSync('/run/isolated')) throw new Error('Run this suite through test/interop/pcsc.test.js.');
  const folder = scratchFolder();
  const lines = [
    `FRIENDLYNAME "${name}"`,
    `DEVICENAME /dev/null:${CARD_PORT}`,
    `CHANNELID ${CARD_PORT}`,
    `LIBPATH ${VPCD}`,
  ];
  if (name) writeFileSync(join(folder.path, 'reader'), `${lines.join('\n')}\n`);
  const child = spawn(findProgram('pcscd'), ['-f', '-c', folder.path], { stdio: 'ignore' });
  const exited = once(child, 'exit');
  await until(() => existsSync(`${RUN}/pcscd.comm`), 'pcscd to listen');
  return {
    process: child,
    async stop() {
      if (!child.kill('SIGKILL')) return;
      await exited;
      for (const file of ['pcscd.comm', 'pcscd.pid']) rmSync(`${RUN}/${file}`, { force: true });
      folder.stop();
    },
  };
}
