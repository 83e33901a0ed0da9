// What a process uses, as Linux counts it.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';

/** /proc counts processor time in hundredths of a second. */
const TICK = 10;

/** `cpuTime` is in milliseconds, over all threads; `resident` is in bytes. */
export function usageOf({ pid }) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  const [, kilobytes] = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return {
    at: performance.now(),
    cpuTime: (Number(user) + Number(system)) * TICK,
    resident: kilobytes * 1024,
    files: readdirSync(`/proc/${pid}/fd`).length,
  };
}

/** In percent of one core. */
export const loadBetween = (before, after) =>
  (100 * (after.cpuTime - before.cpuTime)) / (after.at - before.at);

/** The environment for a child process that `liveMemoryOf` can ask. */
export const PROBED = { NODE_OPTIONS: `--expose-gc --import ${new URL('memory-probe.js', import.meta.url)}` };

/** The bytes that survive a garbage collection. */
export async function liveMemoryOf(child) {
  child.send('memory');
  const [{ live }] = await once(child, 'message');
  return live;
}
