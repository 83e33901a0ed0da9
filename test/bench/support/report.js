import { format } from 'prettier';

export const ms = (value) => `${value.toFixed(value < 10 ? 2 : 1)} ms`;
export const times = (value) => `${value.toFixed(2)}×`;
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/** By nearest rank, so it is always one of the values. */
export function percentile(values, percent) {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1];
}

export const median = (values) => percentile(values, 50);

/** Of each figure of these samples. */
export function medians(samples) {
  return Object.fromEntries(
    Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]),
  );
}

/** The rows of the one table that docs/internals/performance.md shows. */
export class Report {
  /** The part that is being measured. */
  part = '';
  held = 0;
  missed = 0;
  #rows = [];

  figure(what, measured, target = '', verdict = '') {
    console.error(`  ${what}: ${measured}${target && ` (${target}: ${verdict})`}`);
    this.#rows.push([`\`${this.part}\``, what, measured, target, verdict]);
  }

  target(what, measured, target, holds) {
    this[holds ? 'held' : 'missed']++;
    this.figure(what, measured, target, holds ? 'yes' : '**no**');
  }

  /** A piece of work on the wire, and its floor if it has one. */
  work(what, { elapsed, wireTime, roundTrips }, floor) {
    const least = floor ? `; floor ${ms(floor.wireTime)} in ${floor.roundTrips}` : '';
    this.figure(what, `${ms(elapsed)}; wire ${ms(wireTime)} in ${roundTrips} round trips${least}`);
  }

  /** A time whose target is a share of libnfc's dump. */
  share(what, elapsed, libnfc, most) {
    const share = elapsed / libnfc.elapsed;
    this.target(`${what}, as a share of libnfc's dump`, share.toFixed(3), `at most ${most}`, share <= most);
  }

  ratio(what, value, most) {
    this.target(what, times(value), `at most ${most}×`, value <= most);
  }

  get verdict() {
    return `${this.held} of ${this.held + this.missed} targets hold.`;
  }

  table() {
    const head = ['Part', 'What', 'Measured', 'Target', 'Holds'];
    const rows = this.#rows.map(([part, ...cells], index) => [
      part === this.#rows[index - 1]?.[0] ? '' : part,
      ...cells,
    ]);
    const lines = [head, head.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
    return format(lines.join('\n'), { parser: 'markdown' });
  }
}
