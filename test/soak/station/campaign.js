// The real station and PN532 driver against a simulated reader, in virtual time.
import { SimOtherCard, SimPn532 } from '#daemon/sim/index.js';
import { Rig } from '../../support/station.js';
import { footprint, judgeGrowth } from '../footprint.js';
import { Random } from '../random.js';
import { Tally, TAP_COUNTERS } from '../tally.js';
import { UNJUDGED, UNJUDGED_PERCENT } from './excuses.js';
import { AUTO_KEY, Owner } from './owner.js';
import { Scene } from './scene.js';
import { TagJudge } from './tag-judge.js';

const SHELF_SIZE = 12;
/** Growth is measured over the second half of a run, by when all code has run. A short run does not get that far. */
const LEAST_WARM_UP_TAPS = 1500;

/** The same, but torn pages hold what nobody has reported and no datasheet rules out. */
export const harshCampaign = (options) => stationCampaign({ ...options, tears: 'harsh' });

/** `plant(rig)` may break the station, to show that the judges notice; `until(tally)` then ends the run early. */
export async function stationCampaign({ seed, size: taps, tears = 'likely', plant, until }) {
  const [random, tally] = [new Random(seed), new Tally(TAP_COUNTERS)];
  const rig = await Rig.start({
    keys: { site: AUTO_KEY },
    autoKey: 'site',
    before: (it) => (it.pn532 = new SimPn532(it.field, { clock: it.clock, timed: true })),
  });
  plant?.(rig);
  const newCard = () => new SimOtherCard({ kind: 'classic', uid: `1A${random.hex(3)}` });
  const world = { rig, random, tally, tears, newCard };
  let [shelf, warm] = [[], undefined];
  const measure = () => {
    // The simulator's own logs would hide a small leak.
    const logs = [rig.pn532.trace, ...shelf.flatMap(({ card }) => [card.commands, card.writes])];
    for (const log of logs) log.splice(0, log.length - 1);
    const { bytes, handles } = footprint();
    return { bytes, handles: handles + rig.clock.timerCount };
  };

  for (let scene = 1; (tally.done.taps ?? 0) < taps && !until?.(tally); scene++) {
    tally.place = ` (seed ${seed}, scene ${scene})`;
    shelf = shelf.filter(({ owner }) => !owner.retired);
    while (shelf.length < SHELF_SIZE) shelf.push(newVisitor(world));
    await new Scene(world, castFrom(shelf, world)).play();
    if (tally.done.taps >= Math.max(LEAST_WARM_UP_TAPS, taps / 2)) warm ??= measure();
  }
  if (warm) judgeGrowth(tally, warm, measure());
  tally.judgeCeilings();
  const unjudged = (100 * tally.done[UNJUDGED]) / tally.done.taps;
  if (unjudged > UNJUDGED_PERCENT) tally.fault('excuses over their ceiling', `${UNJUDGED}: ${unjudged}%`);
  await rig.clock.run(rig.station.stop());
  return tally;
}

function newVisitor(world) {
  const owner = new Owner(world.random);
  world.tally.count('tags');
  return { card: owner.tag, owner, judge: new TagJudge(owner, world) };
}

/** A tag whose change was cut off comes back first. */
function castFrom(shelf, { random, newCard }) {
  const first = shelf.find(({ owner }) => owner.pending) ?? random.pick(shelf);
  const others = Array.from({ length: random.pick([0, 0, 0, 1, 2]) }, () =>
    random.chance(0.1) ? { card: newCard() } : random.pick(shelf),
  );
  return [...new Set([first, ...others])];
}
