import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { addRunOptions } from '../run-options.js';
import { loadConfig } from '../../config/load.js';
import type { RunOptions } from '../../config/settings.js';
import { stopRequested } from '../../app/stop-request.js';

export function register(program: Command): void {
  addRunOptions(program.command('run').description('bridge readers and field detectors to MQTT')).action(run);
}

async function run(options: RunOptions): Promise<void> {
  // V8 enlarges its young generation at each burst of work, and a daemon that then idles would keep that memory.
  setFlagsFromString('--semi-space-growth-factor=1');
  const stop = stopRequested();
  try {
    const [config, { startDaemon }] = await Promise.all([loadConfig(options), import('../../app/daemon.js')]);
    const daemon = await startDaemon(config);
    tellParent({ ready: { brokerUrl: daemon.brokerUrl, bridge: config.name } });
    await Promise.race([stop, daemon.ended]);
    await daemon.stop();
  } finally {
    // An open channel would keep this process alive.
    if (process.connected) process.disconnect();
  }
}

/** For a program that forked us, such as Node-RED. If it has gone meanwhile, `stopRequested` knows. */
function tellParent(message: object): void {
  process.send?.(message, undefined, undefined, () => undefined);
}
