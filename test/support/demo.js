import { launch } from './daemon.js';
import { NodeRedAdmin } from './node-red-admin.js';
import { scratchFolder } from './scratch.js';
import { until } from './wait.js';

export const FREE_PORTS = ['--listen-port', '0', '--node-red-port', '0'];

/**
 * A real `ntag2mqtt demo`, named `hall`. Resolves, once it has printed its addresses, with a `NodeRedAdmin` that
 * also has `brokerUrl`, `webUrl`, `output`, `process` and `stop(signal)`, which gives `{status, stdout, stderr}`.
 */
export async function startDemo({ args = [], ports = FREE_PORTS, dataDir, ...options } = {}) {
  const folder = dataDir ? undefined : scratchFolder();
  const all = ['demo', '--name', 'hall', '--data-dir', dataDir ?? folder.path, ...ports, ...args];
  const { child, output, exited } = launch(all, options);
  const admin = new NodeRedAdmin();
  const stop = async (signal = 'SIGTERM') => {
    admin.unwatch();
    child.kill(signal);
    return exited.finally(() => folder?.stop());
  };

  try {
    await until(
      () => output.stdout.includes('Ctrl-C') || child.exitCode !== null,
      'the demo to start',
      120_000,
    );
    if (child.exitCode !== null) throw new Error('The demo ended.');
  } catch (error) {
    await stop('SIGKILL');
    throw new Error(`${error.message}\n${output.stderr}`, { cause: error });
  }
  admin.url = /Open (\S+)/.exec(output.stdout)[1];
  const brokerUrl = /MQTT broker +(\S+)/.exec(output.stdout)[1];
  const webUrl = /Web page +(\S+)/.exec(output.stdout)[1];
  return Object.assign(admin, { brokerUrl, webUrl, output, process: child, stop });
}
