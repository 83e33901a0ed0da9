import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from './scratch.js';

export const MAIN = fileURLToPath(new URL('../../dist/daemon/cli/main.js', import.meta.url));

/** The developer's own settings must not reach a test. */
const cleanEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('NTAG2MQTT_')),
);

/** Nor may a test reach the developer's data directory, or an earlier test's. */
const states = scratchFolder();
process.once('exit', states.stop);

/** Starts `ntag2mqtt`. `output` grows as it prints, and `exited` gives `{status, signal, stdout, stderr}`. */
export function launch(args, { env, cwd, ipc, wrapper = [], main = MAIN } = {}) {
  const [program, ...rest] = [...wrapper, process.execPath, main, ...args];
  const stdio = ['pipe', 'pipe', 'pipe', ...(ipc ? ['ipc'] : [])];
  const child = spawn(program, rest, {
    cwd,
    env: { ...cleanEnv, XDG_STATE_HOME: join(states.path, randomUUID()), ...env },
    stdio,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const exited = Promise.all([
    once(child, 'exit'),
    once(child.stdout, 'close'),
    once(child.stderr, 'close'),
  ]).then(([[status, signal]]) => ({ status, signal, ...output }));
  return { child, output, exited };
}

/** Runs `ntag2mqtt` to its end, and gives `{status, stdout, stderr}`. */
export function runCli(args, { input = '', ...options } = {}) {
  const { child, exited } = launch(args, options);
  const timer = setTimeout(() => child.kill('SIGKILL'), 18_000);
  child.stdin.on('error', () => undefined).end(input);
  return exited.finally(() => clearTimeout(timer));
}

/**
 * A real `ntag2mqtt run`, named `hall`, with a data directory of its own and, unless it is given a broker, an
 * embedded one on a free port. `config` is the config file's content, and `wrapper` a program to start it
 * through. Resolves when the daemon is ready; its devices may still be connecting. If it exits first, the
 * error has its `status` and `stderr`.
 */
export async function startDaemonProcess({ args = [], config = {}, env, dataDir, ...options } = {}) {
  const folder = dataDir ? undefined : scratchFolder();
  dataDir ??= folder.path;
  const settings = { name: 'hall', dataDir, listen: { port: 0 }, ...config };
  const { child, output, exited } = launch(['run', ...args], {
    env: { NTAG2MQTT_CONFIG_JSON: JSON.stringify(settings), ...env },
    ipc: true,
    ...options,
  });
  const [message] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
  if (!message) {
    folder?.stop();
    throw Object.assign(new Error(`The daemon did not start:\n${output.stderr}`), await exited);
  }

  /** Gives `{status, signal, stdout, stderr}`, and keeps the data directory. */
  const kill = (signal = 'SIGKILL') => (child.kill(signal), exited);
  return {
    ...message.ready,
    dataDir,
    process: child,
    exited,
    log: () => output.stderr,
    kill,
    async stop() {
      const timer = setTimeout(kill, 10_000);
      const outcome = await kill('SIGTERM');
      clearTimeout(timer);
      folder?.stop();
      return outcome;
    },
  };
}
