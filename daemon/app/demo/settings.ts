import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import writeFileAtomic from 'write-file-atomic';
import { messageOf, NtagError } from '../../base/errors.js';
import { terminalText } from '../../base/text.js';

export const HOST = '127.0.0.1';

// Counted from dist/daemon/app/demo, where this file runs.
export const packageRoot = fileURLToPath(new URL('../../../..', import.meta.url));

const PALETTE = ['NFC', 'subflows', 'common', 'function', 'network', 'sequence', 'parser', 'storage'];

export const flowFileIn = (userDir: string) => join(userDir, 'flows.json');

export function nodeRedSettings(userDir: string, port: number) {
  return {
    uiHost: HOST,
    uiPort: port,
    httpAdminRoot: '/',
    httpNodeRoot: '/',
    userDir,
    flowFile: flowFileIn(userDir),
    flowFilePretty: true,
    credentialSecret: credentialSecretIn(userDir),
    nodesDir: packageRoot,
    // Nothing stands between a newcomer and the flows, and nothing is fetched from the internet.
    telemetry: { enabled: false, updateNotification: false },
    editorTheme: {
      tours: false,
      palette: { catalogues: [], categories: PALETTE },
      page: { title: 'ntag2mqtt demo' },
    },
    logging: {
      console: { level: 'error' as const, metrics: false, audit: false, handler: () => printProblem },
    },
  };
}

/** Node-RED's own logger writes to stdout, which is kept for results. */
function printProblem({ type, msg }: { type?: string; msg: unknown }): void {
  console.error(`Node-RED: ${type ? `[${type}] ` : ''}${terminalText(messageOf(msg))}`);
}

function credentialSecretIn(userDir: string): string {
  const file = join(userDir, 'credential-secret');
  try {
    mkdirSync(userDir, { recursive: true, mode: 0o700 });
    if (!existsSync(file)) writeFileAtomic.sync(file, randomBytes(32).toString('hex'), { mode: 0o600 });
    return readFileSync(file, 'utf8');
  } catch (error) {
    const cause = messageOf(error);
    throw new NtagError('BAD_REQUEST', `The demo cannot keep its flows: ${cause}. Give another --data-dir.`);
  }
}

/** Node-RED 4 reads `order`, and 5 reads `state`. A `state` of another version gives way to the default layout. */
export const SIDEBAR_LAYOUT = {
  order: ['ntag2mqtt', 'debug', 'help', 'info'],
  state: {
    v: 4,
    tabs: [],
    primary: {
      top: { tabs: ['ntag2mqtt', 'debug', 'help', 'info', 'config', 'context'], active: 'ntag2mqtt' },
      bottom: { tabs: [], hidden: true },
    },
    secondary: {
      top: { tabs: ['palette', 'explorer'], active: 'palette' },
      bottom: { tabs: [], hidden: true },
    },
  },
};
