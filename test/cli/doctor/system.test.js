import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { systemClock as clock } from '#daemon/base/clock.js';
import { checkMachine } from '#daemon/cli/doctor/machine.js';
import { inspectSerialPort } from '#daemon/cli/doctor/serial-port.js';
import { SimField, SimPn532 } from '#daemon/sim/index.js';
import { needsPrograms } from '../../support/outside.js';
import { ptyFor } from '../../support/pty.js';
import { scratchFolder, stopsAfter } from '../../support/scratch.js';

describe("doctor's reading of /sys and /dev", () => {
  needsPrograms('socat', 'setpriv');
  const stopLater = stopsAfter();

  /** A stand-in for `/`. A value that starts with `/` is a link's target, and any other a file's content. */
  async function machine(files) {
    const { path: root } = await stopLater(scratchFolder());
    for (const [name, value] of Object.entries(files)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      if (value.startsWith('/')) symlinkSync(join(root, value), join(root, name));
      else writeFileSync(join(root, name), `${value}\n`);
    }
    return root;
  }

  async function serialPort() {
    const { path, close } = await ptyFor(new SimPn532(new SimField(), { clock }).open);
    return stopLater({ path, name: basename(realpathSync(path)), stop: close });
  }

  const words = (verdicts) => verdicts.map(({ status, message }) => `${status}: ${message}`);

  it('lists real serial ports with their makers and stable names', async () => {
    const root = await machine({
      'sys/devices/1-2/manufacturer': 'FTDI',
      'sys/devices/1-2/product': 'FT232R USB UART',
      'sys/devices/1-2/1-2:1.0/ttyUSB0/uevent': '',
      'sys/devices/platform/uart/uevent': '',
      'sys/class/tty/ttyUSB0/device': '/sys/devices/1-2/1-2:1.0/ttyUSB0',
      'sys/class/tty/ttyAMA0/device': '/sys/devices/platform/uart',
      'sys/class/tty/ttyS3/device': '/sys/devices/platform/uart',
      'sys/class/tty/ttyS3/type': '0',
      'sys/class/tty/tty1/uevent': '',
      'dev/ttyUSB0': '',
      'dev/serial/by-id/usb-FTDI_A1-if00-port0': '/dev/ttyUSB0',
    });
    assert.deepEqual(words(await checkMachine(root)), [
      'ok: /dev/ttyAMA0',
      'ok: /dev/ttyUSB0 (FTDI FT232R USB UART), always at /dev/serial/by-id/usb-FTDI_A1-if00-port0',
    ]);
  });

  it('sees whether the pn533 module holds an ACR122U', async () => {
    const { PCSCLITE_CSOCK_NAME: saved = '' } = process.env;
    await stopLater({
      stop: () =>
        saved ? (process.env.PCSCLITE_CSOCK_NAME = saved) : delete process.env.PCSCLITE_CSOCK_NAME,
    });
    for (const [driver, expected] of [
      ['pn533_usb', /^problem: The kernel's pn533 module holds ACR122U.*blacklist.*modprobe -r/],
      ['usbfs', /^ok: ACR122U is plugged in/],
    ]) {
      const root = await machine({
        'sys/bus/usb/devices/1-2/idVendor': '072f',
        'sys/bus/usb/devices/1-2/product': 'ACR122U',
        'sys/bus/usb/devices/1-2:1.0/driver': `/sys/bus/usb/drivers/${driver}`,
      });
      process.env.PCSCLITE_CSOCK_NAME = join(root, 'no-pcscd');
      const [, kernel, service] = words(await checkMachine(root));
      assert.match(kernel, expected);
      assert.match(service, /^warning: .*pcscd/);
    }
  });

  it("finds an FTDI adapter's latency, and a port that is the console", async () => {
    const { path, name } = await serialPort();
    const inspect = async (files) => words(await inspectSerialPort(path, await machine(files))).join();
    const timer = `sys/bus/usb-serial/devices/${name}/latency_timer`;
    assert.match(await inspect({ [timer]: '16' }), /^warning: .*16 ms.*echo 1 \| sudo tee .*latency_timer$/);
    assert.equal(await inspect({ [timer]: '1' }), '');
    assert.match(
      await inspect({ 'sys/class/tty/console/active': `tty1 ${name}` }),
      /^problem: .*raspi-config/,
    );
  });

  it('says which group to join for a port that this user may not open', async () => {
    const { path } = await serialPort();
    chmodSync(path, 0o000);
    const script = `const { inspectSerialPort } = await import('#daemon/cli/doctor/serial-port.js');
      console.log((await inspectSerialPort(process.argv[1]))[0].message);`;
    // Root is refused only once it has given up its right to ignore permissions.
    const plainUser =
      process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override'] : [];
    const [program, ...args] = [...plainUser, process.execPath, '--input-type=module', '-e', script, path];
    assert.match(String(execFileSync(program, args)), /may not open .*sudo usermod -aG \w+ \$USER/);
  });
});
