import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { serve } from '#daemon/sim/index.js';
import { until } from './wait.js';

/**
 * A serial port at `path` whose bytes go to a TCP port of this machine. It needs `socat`.
 * `unplug()` hangs up and removes the path, as pulling a USB adapter does, and `replug()` brings it back.
 */
export async function ptyTo(port) {
  const folder = await mkdtemp(join(tmpdir(), 'ntag2mqtt-pty-'));
  const path = join(folder, 'tty');
  let socat;
  let exited;

  async function unplug() {
    socat.kill();
    await exited;
    await rm(path, { force: true });
  }

  async function replug() {
    if (socat) await unplug();
    // socat opens its addresses in order, so the path appears only once the connection stands.
    socat = spawn('socat', ['-t0', `tcp:127.0.0.1:${port},nodelay`, `pty,rawer,link=${path}`], {
      stdio: 'ignore',
    });
    exited = once(socat, 'exit');
    await until(() => existsSync(path), `socat to make ${path}`);
  }

  async function close() {
    await unplug();
    await rm(folder, { recursive: true, force: true });
  }

  await replug();
  return { path, unplug, replug, close };
}

/** The same, in front of a simulated device's `open`. */
export async function ptyFor(open) {
  const server = await serve(open);
  const pty = await ptyTo(server.port);
  return { ...pty, close: () => pty.close().then(server.close) };
}
