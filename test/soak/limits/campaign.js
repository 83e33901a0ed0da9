// Input far past each limit is refused quickly, by a process that stays small.
import { Tally } from '../tally.js';
import { floodDaemon } from './daemon.js';
import { feedFiles } from './files.js';

/** The old generation of V8's heap, in MiB. Beyond it the process dies. */
const HEAP_CAP = 64;
/** Buffers are outside the heap, so the whole process's peak counts too. The idle daemon has about 85. */
const PEAK_CAP = 200;
const QUICK = 5000;

/** `size` is that of the huge inputs, in MiB. */
export async function limitCampaign({ size, timed = true }) {
  const tally = new Tally(['not refused', 'refused slowly', 'over the memory cap']);
  const probe = new URL('../probe.js', import.meta.url).href;
  const env = { NODE_OPTIONS: `--max-old-space-size=${HEAP_CAP} --import=${probe}` };

  /** `attempt` gives `{refused, peak}`, and anything else that would explain a failure. */
  async function check(what, attempt) {
    const start = performance.now();
    const outcome = await attempt().catch((error) => ({ refused: false, error: error.message }));
    const ms = performance.now() - start;
    tally.count('limits');
    tally.peak(`ms: ${what}`, ms);
    tally.peak('MiB at the peak, at most', outcome.peak ?? 0);
    if (!outcome.refused) tally.fault('not refused', { what, ...outcome });
    else if (!(outcome.peak <= PEAK_CAP)) tally.fault('over the memory cap', { what, peak: outcome.peak });
    if (timed && ms > QUICK) tally.fault('refused slowly', { what, ms });
  }

  const setting = { bytes: size * 1024 * 1024, env, check };
  await feedFiles(setting);
  await floodDaemon(setting);
  return tally;
}
