import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load } from '../config/support.js';
import { makeCertificates } from '../support/certificates.js';
import { launch } from '../support/daemon.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const unit = fileURLToPath(new URL('../../examples/ntag2mqtt.service', import.meta.url));

describe('docs/deployment.md', () => {
  needsPrograms('systemd-analyze', 'openssl');
  const using = stopsAfter();

  it('has a unit that systemd finds no fault with', () => {
    const { status, stdout, stderr } = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });
    // A misspelt setting is only a warning, which names the unit.
    assert.doesNotMatch(stdout + stderr, /ntag2mqtt/);
    assert.equal(status, 0);
  });

  it('has a unit whose command line starts the daemon, and whose stop signal ends it', async () => {
    const { path } = await using(scratchFolder());
    writeFileSync(join(path, 'config.yaml'), 'listen: { port: 0 }\nreaders: { main: { url: "sim:" } }\n');
    const [, line] = /^ExecStart=.* ntag2mqtt (.*)$/m.exec(readFileSync(unit, 'utf8'));
    const { child, output, exited } = launch(line.split(' ').map((word) => word.replace(/%[dS]/, path)));
    await using({ stop: () => child.kill('SIGKILL') });
    await until(() => output.stderr.includes('Started.'));
    child.kill('SIGTERM');
    assert.equal((await exited).status, 0);
  });

  it('has a TLS config that loads', async () => {
    const { ca, client } = makeCertificates((await using(scratchFolder())).path);
    const [, yaml] = /```yaml\n(.*?)```/s.exec(
      readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8'),
    );
    const files = {
      'ca.pem': readFileSync(ca),
      'hall.pem': readFileSync(client.cert),
      'hall.key': readFileSync(client.key),
    };
    assert.match((await load(yaml, { files })).mqtt.tls.key, /PRIVATE KEY/);
  });
});
