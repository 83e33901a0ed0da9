// The operating system's own account of our daemons, from /proc.
import { readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';

/** A process may end between any two looks at it. */
function unlessGone(look, otherwise) {
  try {
    return look();
  } catch {
    return otherwise;
  }
}

const read = (pid, file) => unlessGone(() => readFileSync(`/proc/${pid}/${file}`, 'utf8'), '');

export const argumentsOf = (pid) => read(pid, 'cmdline').split('\0').filter(Boolean);

/** One that has ended has no command line, even before it is reaped. */
export const isRunning = (pid) => argumentsOf(pid).length > 0;

/** The ids of the `ntag2mqtt run` processes that a process has started. */
export function daemonsOf(parent = process.pid) {
  return readdirSync('/proc')
    .filter((pid) => read(pid, 'status').includes(`\nPPid:\t${parent}\n`))
    .filter((pid) => /main\.js run$/.test(argumentsOf(pid).join(' ')))
    .map(Number);
}

/** How many times a process has this device open. */
export function timesOpen(pid, path) {
  const device = realpathSync(path);
  const target = (fd) => unlessGone(() => readlinkSync(`/proc/${pid}/fd/${fd}`));
  return unlessGone(() => readdirSync(`/proc/${pid}/fd`), []).filter((fd) => target(fd) === device).length;
}
