import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runInNewContext } from 'node:vm';
import { launch } from '../support/daemon.js';
import { needsPrograms } from '../support/outside.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';

const unit = fileURLToPath(new URL('../../examples/ntag2mqtt.service', import.meta.url));

describe('docs/deployment.md', () => {
  needsPrograms('systemd-analyze');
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

  it("has a polkit rule that admits the unit's user to PC/SC, and to nothing else", () => {
    let rule;
    const polkit = { addRule: (added) => (rule = added), Result: { YES: 'yes' } };
    runInNewContext(
      readFileSync(new URL('../../examples/50-ntag2mqtt-pcsc.rules', import.meta.url), 'utf8'),
      { polkit },
    );
    const [, user] = /^User=(.*)$/m.exec(readFileSync(unit, 'utf8'));
    for (const id of ['org.debian.pcsc-lite.access_pcsc', 'org.debian.pcsc-lite.access_card'])
      assert.deepEqual([rule({ id }, { user }), rule({ id }, { user: 'nobody' })], ['yes', undefined]);
    assert.equal(rule({ id: 'org.freedesktop.login1.reboot' }, { user }), undefined);
  });
});
