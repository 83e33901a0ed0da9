import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../../scripts/outputs.js';
import { NodeRedAdmin } from './node-red-admin.js';
import { until } from './wait.js';

// To test another release, set TEST_NODE_RED to the folder that it is installed in (`npm install --prefix`), and
// TEST_NODE_RED_NODE to the `node` that it needs.
const installed = createRequire(join(process.env.TEST_NODE_RED || root, 'package.json'));
const program = installed.resolve('node-red/red.js');
const node = process.env.TEST_NODE_RED_NODE || process.execPath;

/** The major version of the Node-RED that `startNodeRed` starts. */
export const nodeRedVersion = parseInt(installed('node-red/package.json').version);

/** The password of both users of `adminAuth`. */
export const PASSWORD = 'password';
// Its bcrypt hash, as in the settings file that Node-RED ships.
const hash = '$2a$08$zZWtXTja0fB1pzD4sHCMyOCMYz2Z6dNbM6tl8sJogENOMcxWV9DN.';

/** For `settings`: "admin" may do everything, and "viewer" may only look. */
export const adminAuth = {
  type: 'credentials',
  users: [
    { username: 'admin', password: hash, permissions: '*' },
    { username: 'viewer', password: hash, permissions: 'read' },
  ],
};

// No catalogue, telemetry, update check or tour: nothing is fetched, and no dialog covers the editor.
const baseSettings = {
  uiHost: '127.0.0.1',
  uiPort: 0,
  flowFile: 'flows.json',
  credentialSecret: 'test',
  telemetry: { enabled: false, updateNotification: false },
  editorTheme: { tours: false, palette: { catalogues: [] } },
  externalModules: { autoInstall: false, palette: { allowInstall: false }, modules: { allowInstall: false } },
};

function makeUserDir() {
  const userDir = mkdtempSync(join(tmpdir(), 'ntag2mqtt-node-red-'));
  mkdirSync(join(userDir, 'node_modules'));
  symlinkSync(root, join(userDir, 'node_modules', 'ntag2mqtt'), 'junction');
  return userDir;
}

/**
 * Starts a real Node-RED process on a free port, and resolves with a `NodeRedAdmin` that is watching (as
 * "admin", under `adminAuth`) and also has `userDir`, `process`, `log()`, `kill(signal)` and `stop()`.
 *
 * Without `userDir` it gets a new one with this pack in it, which `stop` removes. To restart, `kill` it and start
 * another on its `userDir`. `flows` are deployed once the watch is on, so they may carry `credentials`.
 */
export async function startNodeRed({ flows, settings = {}, userDir, env } = {}) {
  const folder = userDir ?? makeUserDir();
  const settingsFile = join(folder, 'settings.json');
  writeFileSync(settingsFile, JSON.stringify({ ...baseSettings, ...settings }));

  const child = spawn(node, [program, '--userDir', folder, '--settings', settingsFile], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'exit');
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));

  const admin = new NodeRedAdmin();
  const kill = async (signal = 'SIGTERM') => {
    admin.unwatch();
    child.kill(signal);
    await exited;
  };
  const stop = async () => {
    await kill();
    if (!userDir) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };

  try {
    const address = () => /Server now running at (\S+)/.exec(log)?.[1];
    await until(() => address() || child.exitCode !== null, 'Node-RED to start', 120_000);
    if (!address()) throw new Error('Node-RED ended.');
    admin.url = address();
    if (settings.adminAuth) await admin.logIn('admin', PASSWORD);
    await admin.watch();
    if (flows) await admin.deploy(flows);
  } catch (error) {
    await stop();
    throw new Error(`${error.message}\n${log}`, { cause: error });
  }
  return Object.assign(admin, { userDir: folder, process: child, log: () => log, kill, stop });
}
