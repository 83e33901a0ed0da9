import { readdir, readFile, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

export interface SerialPortInfo {
  path: string;
  /** A name under /dev/serial/by-id, which stays the same when devices are plugged in in another order. */
  stablePath?: string;
  /** Maker and product, as the device gives them. */
  description?: string;
}

/** Opens none of them, and never rejects. `root` stands in for `/` on Linux. */
export async function listSerialPorts(root = '/'): Promise<SerialPortInfo[]> {
  const ports = await (process.platform === 'linux' ? listFromSysfs(root) : listFromBinding()).catch(
    () => [],
  );
  return ports.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

async function listFromBinding(): Promise<SerialPortInfo[]> {
  const { SerialPort } = await import('serialport');
  return (await SerialPort.list()).map(({ path, manufacturer }) => ({ path, description: manufacturer }));
}

/** On Linux `serialport` asks udevadm, which containers lack. */
async function listFromSysfs(root: string): Promise<SerialPortInfo[]> {
  const ttys = join(root, 'sys/class/tty');
  const stablePaths = await findStablePaths(root);
  const ports: SerialPortInfo[] = [];
  for (const name of await readdir(ttys)) {
    const device = await realpath(join(ttys, name, 'device')).catch(() => undefined);
    // Consoles have no device, and the kernel's spare ttyS entries have UART type 0.
    if (device === undefined || (await readAttribute(join(ttys, name, 'type'))) === '0') continue;
    ports.push({
      path: `/dev/${name}`,
      stablePath: stablePaths.get(name),
      description: await describeUsbDevice(device),
    });
  }
  return ports;
}

async function findStablePaths(root: string): Promise<Map<string, string>> {
  const folder = '/dev/serial/by-id';
  const paths = new Map<string, string>();
  for (const link of await readdir(join(root, folder)).catch(() => [])) {
    const target = await realpath(join(root, folder, link)).catch(() => '');
    paths.set(basename(target), join(folder, link));
  }
  return paths;
}

/** The USB device is the parent of a ttyACM's interface, and the grandparent of a ttyUSB. */
async function describeUsbDevice(device: string): Promise<string | undefined> {
  for (const folder of [dirname(device), dirname(dirname(device))]) {
    const product = await readAttribute(join(folder, 'product'));
    if (product) return `${(await readAttribute(join(folder, 'manufacturer'))) ?? ''} ${product}`.trim();
  }
  return undefined;
}

/** A one-line file of /sys or /proc, if it can be read. */
export function readAttribute(path: string): Promise<string | undefined> {
  return readFile(path, 'utf8').then(
    (text) => text.trim(),
    () => undefined,
  );
}
