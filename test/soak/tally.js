const MAX_EXAMPLES = Number(process.env.EXAMPLES ?? 3);

/** What the campaigns with taps count. docs/internals/reliability.md defines each. */
export const TAP_COUNTERS = [
  'taps lost',
  'taps doubled',
  'taps not read',
  'autoKey not used',
  'commands with no result',
  'commands run twice',
  'false successes',
  'false failures',
  'ruined tags',
  'passwords tried too often',
  'excuses over their ceiling',
  'memory growth',
  'handle growth',
];

/** A cause for which a fault is reported but passes, as long as it stays under `percent` of what is counted as `of`. */
export const excuse = (cause, percent, of = 'taps') => ({ cause, percent, of });

/** What a campaign did, what went wrong, and what went wrong with an excuse. */
export class Tally {
  done = {};
  figures = {};
  examples = [];
  /** Says where the campaign stands, for the examples. */
  place = '';
  /** `{times, percent, of}`, by counter and cause. */
  #excused = {};

  /** `counters` names every kind of fault, so that the report shows its zero. */
  constructor(counters) {
    this.faults = Object.fromEntries(counters.map((name) => [name, 0]));
  }

  count(what, amount = 1) {
    this.done[what] = (this.done[what] ?? 0) + amount;
  }

  peak(what, value) {
    this.figures[what] = Math.max(this.figures[what] ?? 0, Math.ceil(value));
  }

  /** A fault, unless there is an `excuse` for it. */
  fault(counter, detail, excused) {
    if (!(counter in this.faults)) throw new Error(`This campaign has no counter "${counter}".`);
    if (excused) {
      (this.#excused[`${counter}: ${excused.cause}`] ??= { ...excused, times: 0 }).times++;
    } else if (++this.faults[counter] <= MAX_EXAMPLES) {
      const text = typeof detail === 'string' ? detail : JSON.stringify(detail);
      this.examples.push(`${counter}${this.place}: ${text.slice(0, 1200)}`);
    }
  }

  /** Call at the end. A ceiling is widened by three standard deviations, which matters only in a short run. */
  judgeCeilings() {
    this.place = '';
    for (const [name, { times, percent, of }] of Object.entries(this.#excused)) {
      const expected = (this.done[of] * percent) / 100;
      if (times > Math.ceil(expected + 3 * Math.sqrt(expected)))
        this.fault('excuses over their ceiling', `${name}: ${times} in ${this.done[of]} ${of}`);
    }
  }

  get clean() {
    return this.examples.length === 0;
  }

  toString() {
    const section = (title, rows) =>
      rows.length > 0
        ? [`  ${title}`, ...rows.map(([name, value]) => `${String(value).padStart(10)}  ${name}`)]
        : [];
    const excused = Object.entries(this.#excused).map(([name, { times, percent, of }]) => [
      `${name} (${((100 * times) / this.done[of]).toFixed(2)}% of ${of}; ceiling ${percent}%)`,
      times,
    ]);
    return [
      ...section('Done', Object.entries(this.done).sort()),
      ...section('Measured', Object.entries(this.figures)),
      ...section('Excused', excused.sort()),
      ...section('Faults', Object.entries(this.faults)),
      ...this.examples.map((example) => `  ${example}`),
    ].join('\n');
  }
}
