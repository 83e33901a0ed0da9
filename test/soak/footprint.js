import { existsSync, readdirSync } from 'node:fs';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** Node's own caches still settle by about this much. */
const HEAP_NOISE = 1024 * 1024;

/** What this process holds on to: bytes of heap and buffers, and timers, sockets and open files. */
export function footprint() {
  collectGarbage();
  collectGarbage();
  // Compiled code comes and goes as the optimiser pleases.
  const data = getHeapSpaceStatistics().filter(({ space_name }) => !/code|trusted/.test(space_name));
  const heap = data.reduce((sum, { space_used_size }) => sum + space_used_size, 0);
  const files = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0;
  return {
    bytes: heap + process.memoryUsage().arrayBuffers,
    handles: process.getActiveResourcesInfo().length + files,
  };
}

/** `allowance` is for what is kept on purpose, in bytes. */
export function judgeGrowth(tally, before, after, allowance = 0) {
  const [bytes, handles] = [after.bytes - before.bytes, after.handles - before.handles];
  Object.assign(tally.figures, {
    'KiB of memory gained': Math.round(bytes / 1024),
    'handles gained': handles,
  });
  if (bytes > HEAP_NOISE + allowance) tally.fault('memory growth', { bytes, allowance });
  if (handles > 0) tally.fault('handle growth', { before, after });
}
