// A real daemon and a real Mosquitto, in real time. The seed fixes the choices, but not how they interleave.
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../../support/wait.js';
import { judgeGrowth } from '../footprint.js';
import { Random } from '../random.js';
import { Tally, TAP_COUNTERS } from '../tally.js';
import { judgeTraffic, OUTAGES } from './judge.js';
import { now, Site } from './site.js';
import { Traffic } from './traffic.js';

const BROKER_FAULTS = ['broker restarts', 'links cut silently', 'links reset'];
const DAEMON_FAULTS = ['daemon kills', 'kills with the link cut', 'daemon restarts'];
/** A command's id and result are kept for 10 minutes, and the last 10,000 taps as history, on purpose. */
const [BYTES_A_COMMAND, BYTES_A_TAP] = [600, 300];

/** One daemon lives through it all, so its growth shows. */
export const brokerCampaign = (options) => campaign(BROKER_FAULTS, options);
export const killCampaign = (options) => campaign(DAEMON_FAULTS, options);

/** Faults, and the pauses between them, last up to `spell` ms. `slack` widens each time limit, for a busy machine. */
async function campaign(faults, { seed, size: taps, readers = 16, spell = 5000, slack = 0 }) {
  const [site, tally] = [new Site(readers), new Tally(TAP_COUNTERS)];
  const traffic = new Traffic(site, new Random(seed), slack);
  const random = new Random(-seed);
  let struck = 0;

  async function strike() {
    await delay(random.between(spell / 5, 2 * spell));
    const kind = faults[struck % faults.length];
    tally.peak('ms to be online again, at most', await site.strike(kind, random.between(100, spell)));
    tally.count(kind);
    tally.count(OUTAGES, readers);
    traffic.repeatUnanswered();
    struck++;
  }

  async function runWhile(goesOn) {
    const striking = async () => {
      while (goesOn()) await strike();
    };
    await Promise.all([traffic.run(goesOn), striking()]);
    const end = now();
    await until(
      () => now() - Math.max(end, traffic.lastHeard) > 1500 + slack,
      'the daemon to fall quiet',
      60_000,
    );
  }

  try {
    await site.start(traffic.hear);
    // Every kind of fault strikes in the warm-up, however short the run.
    await runWhile(() => traffic.taps.size < taps / 4 || struck < faults.length);
    const kept = () => traffic.commands.size * BYTES_A_COMMAND + traffic.taps.size * BYTES_A_TAP;
    const [before, keptBefore] = [await site.footprint(), kept()];
    await runWhile(() => traffic.taps.size < taps);

    judgeTraffic(tally, traffic, site.outages);
    tally.judgeCeilings();
    if (faults === BROKER_FAULTS) judgeGrowth(tally, before, await site.footprint(), kept() - keptBefore);
  } finally {
    traffic.stopped = true;
    await site.stop();
  }
  return tally;
}
