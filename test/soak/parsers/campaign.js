// Every parser gives a value or a typed error for any bytes, in a time that grows no faster than they do.
import fc from 'fast-check';
import { NtagError } from '#daemon/base/errors.js';
import { damaged } from '../../support/damage.js';
import { Random } from '../random.js';
import { Tally } from '../tally.js';
import { TARGETS } from './targets.js';

const GROWTH = 8;
/** Eight times the input takes eight times as long, or 64 times if the parser is quadratic. */
const WORST_RATIO = 24;
/** Below this many ms, a ratio is noise. */
const MEASURABLE = 40;

/** Each parser gets `size` damaged inputs and, if `timed`, a fiftieth as many long ones. */
export async function parserCampaign({ seed, size, timed = true }) {
  const tally = new Tally(['untyped errors', 'parsers slower than linear']);
  for (const [name, target] of Object.entries(TARGETS)) {
    tally.place = ` (${name}, seed ${seed})`;
    // Damage to a sample that is refused anyway would not reach far.
    for (const sample of target.samples) await target.parse(sample);

    const once = damaged(fc.constantFrom(...target.samples));
    const inputs = fc.oneof(once, once, damaged(once), fc.uint8Array({ maxLength: 300, size: 'max' }));
    for (const input of fc.sample(inputs, { seed, numRuns: size }))
      await attempt(tally, target, Buffer.from(input));
    tally.count('damaged inputs', size);
    if (timed) await timeGrowth(tally, target, new Random(seed), size / 50);
    tally.count('parsers');
  }
  return tally;
}

/** Gives the ms of processor time that it took. */
async function attempt(tally, { parse, refusal }, input) {
  const start = process.cpuUsage();
  try {
    await parse(input);
  } catch (error) {
    if (!(error instanceof NtagError && error.code === refusal))
      tally.fault('untyped errors', { stack: error.stack.slice(0, 300), input: input.toString('latin1') });
  }
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

async function timeGrowth(tally, target, random, rounds) {
  const best = async (input) => {
    const times = [];
    while (times.length < 3) times.push(await attempt(tally, target, input));
    return Math.min(...times);
  };
  for (let round = 0; round < rounds; round++) {
    const { pumped, ...shape } = pump(random.pick(target.samples), random);
    const [short, long] = [pumped(target.longest / GROWTH), pumped(target.longest)];
    tally.count('long inputs');
    if ((await attempt(tally, target, long)) < MEASURABLE) continue;
    const times = [await best(short), await best(long)];
    tally.peak('ms for the slowest input', times[1]);
    if (times[1] < MEASURABLE || times[1] < WORST_RATIO * times[0]) continue;
    return tally.fault('parsers slower than linear', { ...shape, times });
  }
}

/** Repeats a piece of the sample, which sets off backtracking, or a line with a new name each time. */
function pump(sample, random) {
  const text = sample.toString('latin1');
  const byLine = text.includes('\n') && random.chance(0.3);
  const at = random.between(0, text.length - 1);
  const from = byLine ? text.lastIndexOf('\n', at - 1) + 1 : at;
  const to = byLine ? text.indexOf('\n', from) + 1 : from + random.between(1, random.pick([1, 4, 40]));
  const [before, repeated] = [text.slice(0, from), text.slice(from, to) || '\n'];
  const after = text.slice(from + (random.chance(0.7) ? 0 : random.between(1, 40)));

  function pumped(length) {
    let filling = '';
    // It stays below `length`, which may be the parser's limit.
    for (let count = 0; filling.length < 0.9 * length; count++)
      filling += byLine ? repeated.replace(/\w/, `$&${count}`) : repeated;
    return Buffer.from(before + filling + after, 'latin1');
  }
  return { pumped, before: before.slice(-30), repeated };
}
