// pcscd absent, restarted and stuck, under a real daemon. Run by ../pcsc.test.js.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { systemClock as clock } from '#daemon/base/clock.js';
import { silentLog as log } from '#daemon/base/log.js';
import { createReader } from '#daemon/readers/index.js';
import { connectToVpcd, SimField, SimPcscReader } from '#daemon/sim/index.js';
import { ask, never, nextCard, ntag213, offline, UID } from '../../readers/support.js';
import { runCli, startDaemonProcess } from '../../support/daemon.js';
import { connectTo } from '../../support/mqtt-client.js';
import { scratchFolder, stopsAfter } from '../../support/scratch.js';
import { until } from '../../support/wait.js';
import { CARD_PORT, startPcscd } from './pcscd.js';

const READER = 'ntag2mqtt/hall/reader/main';
const NAME = 'ACS ACR122U PICC Interface';

/** The PC/SC child processes in this suite's own process table. */
function children() {
  const commandOf = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    } catch {
      return '';
    }
  };
  return readdirSync('/proc').filter((pid) => commandOf(pid).includes('pcsc/child/main.js'));
}

describe('the PC/SC service', () => {
  const stopLater = stopsAfter();
  const field = new SimField();
  let device;

  beforeEach(async () => {
    field.lift();
    device = new SimPcscReader(field, { kind: 'acr122u' });
    await stopLater({ stop: connectToVpcd(device, CARD_PORT).close });
  });

  async function readerAt(url) {
    const reader = createReader(url, { clock, log });
    await stopLater({ stop: () => reader.close() });
    return reader;
  }

  it('may be absent, lack its reader and be restarted, while MQTT stays alive and taps resume', async () => {
    const daemon = await stopLater(startDaemonProcess({ args: ['--reader', 'pcsc:'] }));
    const mqtt = await stopLater(connectTo(daemon.brokerUrl));
    const says = (pattern) => until(() => pattern.test(mqtt.on(`${READER}/status`).at(-1)?.error), pattern);
    await says(/pcscd is not running/);
    assert.equal((await mqtt.send(READER, { op: 'read' })).error.code, 'READER_OFFLINE');

    const empty = await stopLater(startPcscd());
    await says(/No PC\/SC reader is plugged in/);
    await empty.stop();

    for (const uid of [UID, '04A1B2C3D4E5F6']) {
      const pcscd = await stopLater(startPcscd(NAME));
      assert.equal((await mqtt.state(READER)).model, `${NAME} 00 00`);
      field.place(ntag213({ uid }));
      await mqtt.first(`${READER}/event`, (event) => event.uid === uid && event.chip === 'NTAG213');
      await pcscd.stop();
      await mqtt.state(READER, 'offline');
      field.lift();
    }
    assert.equal((await daemon.stop()).status, 0);
    assert.deepEqual(children(), []);
  });

  it('is left by a child that dies with the daemon, even while the library spins', async () => {
    // A socket that closes at once lets the child start, and then find no service.
    const server = createServer((socket) => socket.destroy()).listen('/run/pcscd/pcscd.comm');
    await stopLater({ stop: () => server.close() });
    let calls = 0;
    server.on('connection', () => ++calls === 1 && server.close());
    const daemon = await stopLater(startDaemonProcess({ args: ['--reader', 'pcsc:'] }));
    const [child] = await until(() => children().length > 0 && children(), 'the child');
    await until(() => readFileSync(`/proc/${child}/maps`, 'utf8').includes('pcsclite.node'), 'the library');
    await daemon.kill('SIGKILL');
    await until(() => children().length === 0, 'the child to end');
  });

  it('names its readers when the wanted one is not among them, to doctor too', async () => {
    await stopLater(startPcscd(NAME));
    const doctor = (url) => runCli(['doctor', '--reader', url, '--listen-port', '0']);
    const [found, absent] = await Promise.all([doctor('pcsc:acr122'), doctor('pcsc:Omnikey')]);
    assert.match(found.stdout, /ok +reader main: ACS ACR122U PICC Interface 00 00 answers/);
    assert.match(absent.stdout, /PROBLEM +reader main: No PC\/SC reader has "Omnikey".*ACR122U/);
    assert.deepEqual([found.status, absent.status], [0, 1]);
  });

  it('is watched on every slot of the device', async () => {
    await stopLater(startPcscd(NAME));
    const second = new SimPcscReader(new SimField(), { kind: 'acr122u' });
    await stopLater({ stop: connectToVpcd(second, CARD_PORT + 1).close });
    const reader = await readerAt('pcsc:');
    await reader.open();
    for (const [slot, uid] of [
      [second.field, '04A1B2C3D4E5F6'],
      [field, UID],
    ]) {
      slot.place(ntag213({ uid }));
      assert.equal((await nextCard(reader)).uid, uid);
      slot.lift();
      await until(async () => !(await reader.look()));
    }
  });

  it('is given up when a card is mute', async () => {
    await stopLater(startPcscd(NAME));
    const reader = await readerAt('pcsc:');
    await reader.open();
    field.place(ntag213());
    await nextCard(reader);
    device.mute = true;
    await assert.rejects(ask(reader, '60'), offline(/stopped answering/));
  });

  it('is given up when it hangs with no card there', async () => {
    const pcscd = await stopLater(startPcscd(NAME));
    const reader = await readerAt('pcsc:');
    await reader.open();
    pcscd.process.kill('SIGSTOP');
    await assert.rejects(reader.waitForCard(never), offline(/stopped answering/));
  });

  it('is spoken to in the dialect that ?mode= names', async () => {
    await stopLater(startPcscd(NAME));
    const reader = await readerAt('pcsc:?mode=storage');
    const info = await reader.open();
    field.place(ntag213());
    await nextCard(reader);
    assert.deepEqual([info.passThrough, device.apdus], [false, ['FFCA000000']]);
  });

  it('is not needed to say what to install when nfc-pcsc is missing or unbuilt', async () => {
    await stopLater(startPcscd(NAME));
    const folder = await stopLater(scratchFolder());
    const hook = join(folder.path, 'hide.cjs');
    for (const [hidden, fix] of [
      ['nfc-pcsc', /install ntag2mqtt again/],
      ['bindings', /approve @pokusew\/pcsclite.*npm rebuild/],
    ]) {
      writeFileSync(
        hook,
        `const Module = require('node:module'), resolve = Module._resolveFilename;
         Module._resolveFilename = (name, ...rest) => resolve(name === '${hidden}' ? './absent' : name, ...rest);`,
      );
      const env = { NODE_OPTIONS: `--require ${hook}` };
      const { stdout } = await runCli(['doctor', '--reader', 'pcsc:', '--listen-port', '0'], { env });
      assert.match(stdout, /PROBLEM.*nfc-pcsc.*libpcsclite-dev/, hidden);
      assert.match(stdout, fix);
    }
  });
});
