// What the system says about one serial port, without opening it.
import { access, constants, readdir, readlink, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { readAttribute } from '../../link/list.js';
import { explainSerialFailure } from '../../link/serial.js';
import { problem, warning, type Verdict } from './finding.js';

/** Gives only what is wrong. `root` stands in for `/`. Windows has no file to look at. */
export async function inspectSerialPort(path: string, root = '/'): Promise<Verdict[]> {
  if (process.platform === 'win32') return [];
  let device: string;
  try {
    device = await realpath(path);
  } catch (error) {
    return [problem(explainSerialFailure(path, messageOf(error)))];
  }
  const checks = [checkAccess, checkHolders, checkConsole, checkLatency];
  const verdicts = await Promise.all(checks.map((check) => check({ path, device, root })));
  return verdicts.filter((verdict) => verdict !== undefined);
}

interface Subject {
  /** As the user gave it. */
  path: string;
  /** With links resolved. */
  device: string;
  root: string;
}

async function checkAccess({ path, device, root }: Subject): Promise<Verdict | undefined> {
  const stats = await stat(device);
  if (!stats.isCharacterDevice()) return problem(`${path} is not a serial port.`);
  try {
    await access(device, constants.R_OK | constants.W_OK);
    return undefined;
  } catch (error) {
    const groups = (await readAttribute(join(root, 'etc/group'))) ?? '';
    const group = new RegExp(`^([^:\\n]+):[^:\\n]*:${stats.gid}:`, 'm').exec(groups)?.[1];
    // Nobody should be told to join the group root.
    return problem(explainSerialFailure(path, messageOf(error), stats.gid === 0 ? undefined : group));
  }
}

/** Most programs take no lock, and opening their port would steal their bytes. Only root sees every process. */
async function checkHolders({ path, device, root }: Subject): Promise<Verdict | undefined> {
  const proc = join(root, 'proc');
  const holders: string[] = [];
  for (const pid of await readdir(proc).catch(() => [])) {
    if (!/^\d+$/.test(pid) || Number(pid) === process.pid) continue;
    const files = await openFiles(join(proc, pid, 'fd'));
    // Whoever holds the other end of a pseudo-terminal, as socat does, is the device and not a rival.
    const isDevice = device.startsWith('/dev/pts/') && files.some((file) => basename(file) === 'ptmx');
    if (!files.includes(device) || isDevice) continue;
    holders.push(`${(await readAttribute(join(proc, pid, 'comm'))) ?? 'a program'} (process ${pid})`);
  }
  if (holders.length === 0) return undefined;
  return problem(
    `${path} is in use by ${holders.join(' and ')}. Stop that first, even if it is ntag2mqtt itself.`,
  );
}

async function openFiles(folder: string): Promise<string[]> {
  const descriptors = await readdir(folder).catch(() => []);
  return Promise.all(descriptors.map((descriptor) => readlink(join(folder, descriptor)).catch(() => '')));
}

async function checkConsole({ path, device, root }: Subject): Promise<Verdict | undefined> {
  const consoles = (await readAttribute(join(root, 'sys/class/tty/console/active'))) ?? '';
  if (!consoles.split(' ').includes(basename(device))) return undefined;
  return problem(
    `${path} is the system's serial console. On a Raspberry Pi, turn the login shell off and the port on under "sudo raspi-config", Interface Options.`,
  );
}

async function checkLatency({ path, device, root }: Subject): Promise<Verdict | undefined> {
  const file = `/sys/bus/usb-serial/devices/${basename(device)}/latency_timer`;
  const latencyMs = Number((await readAttribute(join(root, file))) ?? 0);
  if (latencyMs <= 1) return undefined;
  return warning(
    `The FTDI adapter at ${path} holds each answer back for up to ${latencyMs} ms. Run: echo 1 | sudo tee ${file}`,
  );
}
