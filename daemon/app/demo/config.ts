import { join } from 'node:path';
import type { Key } from '../../api/keys.js';
import { NtagError } from '../../base/errors.js';
import { parseDeviceUrl } from '../../link/url.js';
import { loadConfig } from '../../config/load.js';
import type { Config, RunOptions, WebSettings } from '../../config/settings.js';

const USUAL_WEB_PORT = '1881';

/** Anyone can read this secret here, so it is given only to simulated readers. */
const SAMPLE_KEY = { name: 'demo', secret: 'a sample secret, for simulated tags only' };

export interface DemoOptions extends RunOptions {
  nodeRedPort?: string;
}

export interface DemoConfig {
  daemon: Config;
  simulated: boolean;
  /** Undefined unless the user named one. */
  nodeRedPort?: number;
  /** The web page, unless the user has placed it: then it is in `daemon`. */
  web?: WebSettings;
  userDir: string;
}

/** The settings of `run`, with simulated devices where the user named no real reader. */
export async function loadDemoConfig(options: DemoOptions): Promise<DemoConfig> {
  const nodeRedPort = parsePort(options.nodeRedPort);
  const named = await loadConfig(options);
  const userDir = join(named.dataDir, 'demo', 'node-red');
  const web = named.web ? undefined : (await loadConfig({ ...options, web: USUAL_WEB_PORT })).web;
  if (!named.readers.every(({ url }) => parseDeviceUrl(url).kind === 'sim')) {
    return { daemon: named, simulated: false, nodeRedPort, web, userDir };
  }
  const filled = await loadConfig({
    ...options,
    ...(named.readers.length === 0 && { reader: ['sim:'] }),
    ...(named.fieldDetectors.length === 0 && { fieldDetect: ['sim:'] }),
  });
  // A folder apart, so that made-up taps never wait in the outbox of a real daemon, which may be running too.
  const daemon = { ...withSampleKey(filled), dataDir: join(named.dataDir, 'demo', 'daemon') };
  return { daemon, simulated: true, nodeRedPort, web, userDir };
}

/** What the door and poster examples need. The user's own key of that name, or own autoKey, comes first. */
function withSampleKey(config: Config): Config {
  const { name, secret } = SAMPLE_KEY;
  return {
    ...config,
    keys: new Map<string, Key>([[name, { secret }], ...config.keys]),
    readers: config.readers.map((reader) => ({ ...reader, autoKey: reader.autoKey ?? name })),
  };
}

function parsePort(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new NtagError('BAD_REQUEST', `--node-red-port must be a number from 0 to 65535, not "${text}".`);
}
