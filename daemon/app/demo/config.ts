import { join } from 'node:path';
import { NtagError } from '../../base/errors.js';
import { parseDeviceUrl } from '../../link/url.js';
import { loadConfig } from '../../config/load.js';
import type { Config, RunOptions } from '../../config/settings.js';

export interface DemoOptions extends RunOptions {
  nodeRedPort?: string;
}

export interface DemoConfig {
  daemon: Config;
  simulated: boolean;
  /** Undefined unless the user named one. */
  nodeRedPort?: number;
  userDir: string;
}

/** The settings of `run`, with simulated devices where the user named no real reader. */
export async function loadDemoConfig(options: DemoOptions): Promise<DemoConfig> {
  const nodeRedPort = parsePort(options.nodeRedPort);
  const named = await loadConfig(options);
  const userDir = join(named.dataDir, 'demo', 'node-red');
  if (!named.readers.every(({ url }) => parseDeviceUrl(url).kind === 'sim')) {
    return { daemon: named, simulated: false, nodeRedPort, userDir };
  }
  const filled = await loadConfig({
    ...options,
    ...(named.readers.length === 0 && { reader: ['sim:'] }),
    ...(named.fieldDetectors.length === 0 && { fieldDetect: ['sim:'] }),
  });
  // A folder apart, so that made-up taps never wait in the outbox of a real daemon, which may be running too.
  const daemon = { ...filled, dataDir: join(named.dataDir, 'demo', 'daemon') };
  return { daemon, simulated: true, nodeRedPort, userDir };
}

function parsePort(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new NtagError('BAD_REQUEST', `--node-red-port must be a number from 0 to 65535, not "${text}".`);
}
