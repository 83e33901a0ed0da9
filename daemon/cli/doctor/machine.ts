// What can be told without being given a device. Nothing here opens a port.
import { readdir, readlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { listSerialPorts, readAttribute } from '../../link/list.js';
import { findMissingPart } from '../../readers/pcsc/errors.js';
import { foundBy, ok, problem, warning, type Finding } from './finding.js';

const ACS_VENDOR = '072f';

const BLACKLIST =
  'Run: printf "blacklist %s\\n" pn533_usb pn533 nfc | sudo tee /etc/modprobe.d/ntag2mqtt.conf; ' +
  'sudo modprobe -r pn533_usb pn533 nfc; sudo systemctl restart pcscd';

/** `root` stands in for `/`. */
export async function checkMachine(root = '/'): Promise<Finding[]> {
  const ports = (await listSerialPorts(root)).map(({ path, stablePath, description }) => {
    const message = `${path}${description ? ` (${description})` : ''}${stablePath ? `, always at ${stablePath}` : ''}`;
    return ok(message);
  });
  if (ports.length === 0) ports.push(ok('None found.'));
  return [...foundBy('serial-ports', ports), ...(await checkUsbReaders(root))];
}

async function checkUsbReaders(root: string): Promise<Finding[]> {
  const folder = join(root, 'sys/bus/usb/devices');
  const entries = await readdir(folder).catch(() => []);
  const findings: Finding[] = [];
  for (const device of entries) {
    if ((await readAttribute(join(folder, device, 'idVendor'))) !== ACS_VENDOR) continue;
    const name = (await readAttribute(join(folder, device, 'product'))) ?? 'An ACS reader';
    const interfaces = entries.filter((entry) => entry.startsWith(`${device}:`));
    const drivers = await Promise.all(
      interfaces.map((entry) => readlink(join(folder, entry, 'driver')).catch(() => '')),
    );
    const held = drivers.some((driver) => basename(driver).startsWith('pn533'));
    const verdict = held
      ? problem(`The kernel's pn533 module holds ${name}, so pcscd cannot. ${BLACKLIST}`)
      : ok(`${name} is plugged in, and free for pcscd. Its URL is pcsc:`);
    findings.push({ check: 'kernel', ...verdict });
  }
  // It is a problem only for someone who names that reader, whose check then says so.
  const missing = findings.length > 0 ? await findMissingPart() : undefined;
  return missing ? [...findings, { check: 'pcsc', ...warning(missing) }] : findings;
}
