// Loaded into a process of ours, so that it tells its footprint when asked, and its peak when it ends.
import { readFileSync, writeFileSync } from 'node:fs';
import { footprint } from './footprint.js';

/** In MiB. On Linux, `maxRSS` starts from the size of the parent process. */
function peak() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS / 1024;
  return /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024;
}

if (process.send) process.on('message', () => process.send({ footprint: footprint(), peak: peak() }));
if (process.env.PEAK_FILE) process.on('exit', () => writeFileSync(process.env.PEAK_FILE, String(peak())));
