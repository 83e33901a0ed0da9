import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { findProgram } from './outside.js';
import { freePort, scratchFolder } from './scratch.js';
import { until } from './wait.js';

/**
 * A real Mosquitto on a free port. `config` is lines of mosquitto.conf for its listener, or with
 * `ownListener` the whole of it, which must listen on `port`. With `persistent` it
 * keeps sessions and retained messages over `halt()` and `resume()`. Use with `needsPrograms('mosquitto')`.
 */
export async function startMosquitto({
  config = ['allow_anonymous true'],
  persistent = false,
  port,
  ownListener,
} = {}) {
  const folder = scratchFolder();
  const file = join(folder.path, 'mosquitto.conf');
  port ??= await freePort();
  const lines = [
    `user ${userInfo().username}`,
    ...(persistent ? ['persistence true', `persistence_location ${folder.path}/`] : []),
    ...(ownListener ? [] : ['set_tcp_nodelay true', 'max_queued_messages 0', `listener ${port} 127.0.0.1`]),
    ...config,
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);

  let child;
  let log = '';
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    log: () => log,
    /** Starts it again on the same port. */
    async resume() {
      log = '';
      child = spawn(findProgram('mosquitto'), ['-c', file], { stdio: ['ignore', 'ignore', 'pipe'] });
      child.stderr.on('data', (text) => (log += text));
      await until(() => / running\n/.test(log) || child.exitCode !== null, 'Mosquitto to start');
      if (child.exitCode !== null) throw new Error(`Mosquitto did not start:\n${log}`);
    },
    async halt(signal = 'SIGTERM') {
      if (child.kill(signal)) await once(child, 'close');
    },
    async stop() {
      await broker.halt('SIGKILL');
      folder.stop();
    },
  };
  await broker.resume();
  return broker;
}
