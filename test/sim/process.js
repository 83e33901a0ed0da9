import { launch } from '../support/daemon.js';
import { until } from '../support/wait.js';

/** A real `ntag2mqtt sim`, once it listens at `url`. */
export async function startSim(args) {
  const { child, output, exited } = launch(['sim', ...args]);
  const stop = () => (child.kill(), exited);
  try {
    const [, url] = await until(() => /^PN532 at (\S+)\n/.exec(output.stdout));
    return { child, output, url, stop };
  } catch (cause) {
    throw new Error(`The simulator did not start:\n${(await stop()).stderr}`, { cause });
  }
}
