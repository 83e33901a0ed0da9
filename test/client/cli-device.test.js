import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stateOf, userMemory } from '../provision/tags.js';
import { launch, runCli } from '../support/daemon.js';
import { UID } from '../support/hall.js';
import { needsPrograms } from '../support/outside.js';
import { ptyFor } from '../support/pty.js';
import { scratchFolder, stopsAfter } from '../support/scratch.js';
import { until } from '../support/wait.js';
import { KEYS, startDevice } from './cli-rig.js';

describe('the client commands, on a device', function () {
  this.timeout(60_000);
  needsPrograms('socat');
  const own = stopsAfter();
  let device;
  beforeEach(async () => (device = await own(startDevice())));
  const cli = (...args) => runCli([...args, '--reader', device.url]);
  function start(...args) {
    const running = launch([...args, '--reader', device.url]);
    return own({ ...running, stop: () => (running.child.kill('SIGKILL'), running.exited) });
  }

  it('writes and reads through a serial port, with no broker', async () => {
    const { path, close } = await ptyFor(device.pn532.open);
    await own({ stop: close });
    const tag = device.put();
    assert.equal((await runCli(['write', '--reader', path, '--text', 'on the wire'])).status, 0);
    assert.match(userMemory(tag), /on the wire/);
    assert.equal((await runCli(['read', '--reader', path])).stdout, `NTAG213 ${UID}\ntext: on the wire\n`);
  });

  it('takes its keys from a config file', async () => {
    const config = join((await own(scratchFolder())).path, 'config.json');
    writeFileSync(config, JSON.stringify({ ...KEYS, readers: { door: { url: '/dev/not-this-one' } } }));
    const tag = device.put();
    assert.equal((await cli('send', '{"op":"protect","newKey":"site"}', '--config', config)).status, 0);
    assert.equal(stateOf(tag).password, '0174CA1E');
  });

  it('locks only with both --confirm and --allow', async () => {
    const tag = device.put();
    const lock = (...flags) => cli('send', '{"op":"lock","readOnly":true}', ...flags);
    assert.match((await lock('--confirm')).stderr, /NOT_ALLOWED/);
    assert.match(
      (await lock('--allow', 'irreversible')).stderr,
      /Add --confirm .*--dry-run.*CONFIRM_REQUIRED/,
    );
    assert.equal(tag.writeCount, 0);
    assert.equal((await lock('--confirm', '--allow', 'irreversible')).status, 0);
    assert.equal(stateOf(tag).ccAccess, '0F');
  });

  it('finds a tag on a simulated reader', async () => {
    assert.match((await runCli(['read', '--reader', 'sim:'])).stdout, /^NTAG213 .*\nurl: /);
  });

  it('watches until Ctrl-C', async () => {
    const watcher = await start('watch', '--json');
    await until(() => watcher.output.stderr.includes('Watching'));
    device.put();
    await until(() => watcher.output.stdout.includes('arrived'));
    watcher.child.kill('SIGINT');
    const { status, stdout } = await watcher.exited;
    assert.deepEqual([status, JSON.parse(stdout).uid], [0, UID]);
  });

  it('ends a wait on Ctrl-C', async () => {
    const reader = await start('read', '--timeout', '1h');
    await until(() => device.field.powered);
    reader.child.kill('SIGINT');
    const { status, stderr } = await reader.exited;
    assert.deepEqual([status, /CANCELLED/.test(stderr)], [1, true]);
  });

  it('fails at once for a port that is not there, and refuses a device beside a broker', async () => {
    const path = join((await own(scratchFolder())).path, 'ttyUSB9');
    const [absent, both] = await Promise.all([
      runCli(['read', '--reader', path, '--timeout', '1h']),
      cli('read', '--bridge', 'hall'),
    ]);
    assert.deepEqual([absent.status, both.status], [1, 2]);
    assert.match(absent.stderr, /ttyUSB9.*READER_OFFLINE/);
  });
});
