import assert from 'node:assert/strict';
import { closeSync, constants, existsSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemClock as clock } from '#daemon/base/clock.js';
import { serve, SimBoard, SimField, SimPn532 } from '#daemon/sim/index.js';
import { runCli } from '../../support/daemon.js';
import { startMosquitto } from '../../support/mosquitto.js';
import { needsPrograms } from '../../support/outside.js';
import { ptyFor } from '../../support/pty.js';
import { freePort, scratchFolder, stopsAfter } from '../../support/scratch.js';

describe('ntag2mqtt doctor', () => {
  needsPrograms('socat', 'mosquitto');
  const stopLater = stopsAfter();
  let folder;
  beforeEach(async () => (folder = (await stopLater(scratchFolder())).path));

  const run = (args, options) =>
    runCli(['doctor', '--listen-port', '0', '--data-dir', join(folder, 'data'), ...args], options);

  /** `said(check)` is what one check found, as "status: message". */
  async function doctor(args, options) {
    const { status, stdout, stderr } = await run(['--json', ...args], options);
    assert.equal(stderr, '');
    const { ok, findings } = JSON.parse(stdout);
    const said = (check) =>
      findings
        .filter((found) => (found.name ?? found.check) === check)
        .map((found) => `${found.status}: ${found.message}`)
        .join('\n');
    return { status, ok, said, stdout };
  }

  async function plugIn(device = new SimPn532(new SimField(), { clock })) {
    const { path, close } = await ptyFor(device.open);
    return stopLater({ path, device, stop: close });
  }

  it('passes a reader, a board and a broker that work', async () => {
    const reader = await plugIn();
    const board = await serve(new SimBoard({ clock }).open);
    await stopLater({ stop: board.close });
    const broker = await stopLater(startMosquitto());
    const devices = ['--reader', `door=${reader.path}`, '--field-detect', `panel=${board.url}`];
    const { status, ok, said } = await doctor([...devices, '--broker', broker.url]);
    assert.match(said('door'), /^ok: PN532 1.6 answers/);
    assert.match(said('panel'), /^ok: A board answers/);
    assert.match(said('broker'), /^ok: .* accepts the login/);
    assert.deepEqual([status, ok], [0, true]);
  });

  it('tries and creates nothing when nothing is named', async () => {
    const { status, stdout } = await run([]);
    assert.match(stdout, /^ok +serial-ports: /m);
    assert.match(stdout, /^warning +config: No device is named/m);
    assert.match(stdout, /No problems found.\n$/);
    assert.deepEqual([status, existsSync(join(folder, 'data'))], [0, false]);
  });

  it('finds every trouble in one run, and sends nothing to a port that is in use', async () => {
    const [mute, held] = [await plugIn(), await plugIn()];
    mute.device.cable.silent = true;
    const descriptor = openSync(held.path, constants.O_RDWR | constants.O_NOCTTY);
    await stopLater({ stop: () => closeSync(descriptor) });
    const file = join(folder, 'data');
    writeFileSync(file, '');
    const nobody = `127.0.0.1:${await freePort()}`;
    const readers = { absent: join(folder, 'tty'), file, mute: mute.path, held: held.path };
    const { status, ok, said } = await doctor([
      ...Object.entries(readers).flatMap(([name, url]) => ['--reader', `${name}=${url}`]),
      ...['--field-detect', `panel=tcp://${nobody}`, '--broker', `mqtt://${nobody}`],
    ]);
    assert.match(said('absent'), /^problem: There is no serial port/);
    assert.match(said('file'), /^problem: .* is not a serial port/);
    assert.match(said('mute'), /^problem: .*switches to HSU/);
    assert.match(said('held'), new RegExp(`^problem: .* in use by .*process ${process.pid}`));
    assert.match(said('panel'), /^problem: .*nothing listens/);
    assert.match(said('broker'), /^problem: .*nothing listens/);
    assert.match(said('data-dir'), /^problem: .*--data-dir/);
    assert.deepEqual([status, ok, held.device.asleep], [1, false, true]);
  });

  it('reports a refused login without the password', async () => {
    const { port } = await stopLater(startMosquitto({ config: ['allow_anonymous false'] }));
    const { status, said, stdout } = await doctor(['--broker', `mqtt://nfc:hunter2@127.0.0.1:${port}`]);
    assert.match(said('broker'), /^problem: .*refused the login/);
    assert.deepEqual([status, stdout.includes('hunter2')], [1, false]);
  });

  it("warns when the embedded broker's port is taken, without connecting to it", async () => {
    const broker = await stopLater(startMosquitto());
    const { status, said } = await doctor(['--listen-port', String(broker.port)]);
    assert.match(said('broker'), /^warning: .*port is taken/);
    assert.deepEqual([status, broker.log().includes('New connection')], [0, false]);
  });

  it('exits with 2 for a mistake in the config', async () => {
    const file = join(folder, 'config.yaml');
    writeFileSync(file, 'raeders: {}\n');
    for (const [args, message] of [
      [['--config', file], /^problem: .*raeders/],
      [['--reader', `${folder}/tty?baud=9600`], /^problem: .*115200/],
    ]) {
      const { status, said } = await doctor(args);
      assert.match(said('config'), message);
      assert.equal(status, 2);
    }
  });
});
