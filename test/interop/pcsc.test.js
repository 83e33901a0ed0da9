import assert from 'node:assert/strict';
import { execFile, spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { missing, needsPrograms } from '../support/outside.js';
import { isolated, VPCD } from './pcsc/pcscd.js';

const require = createRequire(import.meta.url);
const MOCHA = fileURLToPath(new URL('../../node_modules/mocha/bin/mocha.js', import.meta.url));

const SUITES = [
  ['an ACR122U', 'kinds.js', 'acr122u'],
  ['a reader with transparent sessions', 'kinds.js', 'part3'],
  ['a reader with only the storage-card commands', 'kinds.js', 'storage'],
  ['an NTAG 424', '../../type4/pcscd-suite.js'],
  ['a service that comes and goes', 'service.js'],
];

/** Runs a suite of ./pcsc in namespaces of its own, since pcscd's socket is global and vpcd listens everywhere. */
function runIsolated(file, kind = '') {
  const suite = fileURLToPath(new URL(`pcsc/${file}`, import.meta.url));
  const [program, ...args] = isolated(process.execPath, MOCHA, '--no-config', '--timeout=30000', suite);
  return new Promise((resolve) => {
    execFile(program, args, { env: { ...process.env, PCSC_KIND: kind } }, (error, stdout, stderr) =>
      resolve({ error, output: stdout + stderr }),
    );
  });
}

describe('PC/SC, through a real pcscd', function () {
  this.timeout(240_000);
  needsPrograms('pcscd', 'unshare', 'ip', VPCD);
  let runs = [];

  before(function () {
    const [program, ...args] = isolated('true');
    if (spawnSync(program, args).status !== 0) missing(this, 'The right to make namespaces (unshare)');
    try {
      require('nfc-pcsc');
    } catch {
      missing(this, 'A built nfc-pcsc');
    }
    // Side by side, because they mostly wait for pcscd's next poll.
    runs = SUITES.map(([, file, kind]) => runIsolated(file, kind));
  });
  after(() => Promise.all(runs));

  SUITES.forEach(([name], index) => {
    it(`works with ${name}`, async () => {
      const { error, output } = await runs[index];
      assert.ok(!error && /\d+ passing/.test(output), output);
      console.log(output.trim().replace(/^/gm, '      '));
    });
  });
});
