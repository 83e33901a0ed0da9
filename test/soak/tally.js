const MAX_EXAMPLES = 3;

/** What a campaign did, what went wrong, and what went wrong for a reason that docs/reliability.md names. */
export class Tally {
  done = {};
  excused = {};
  figures = {};
  examples = [];
  /** Says where the campaign stands, for the examples. */
  place = '';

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

  /** A fault, unless there is an excuse for it. */
  fault(counter, detail, excuse) {
    if (!(counter in this.faults)) throw new Error(`This campaign has no counter "${counter}".`);
    if (excuse) {
      const name = `${counter}: ${excuse}`;
      this.excused[name] = (this.excused[name] ?? 0) + 1;
    } else if (++this.faults[counter] <= MAX_EXAMPLES) {
      const text = typeof detail === 'string' ? detail : JSON.stringify(detail);
      this.examples.push(`${counter}${this.place}: ${text.slice(0, 900)}`);
    }
  }

  get clean() {
    return this.examples.length === 0;
  }

  toString() {
    const section = (title, values) => {
      const rows = Object.entries(values).map(([name, value]) => `${String(value).padStart(10)}  ${name}`);
      return rows.length > 0 ? [`  ${title}`, ...rows] : [];
    };
    const sorted = (values) => Object.fromEntries(Object.entries(values).sort());
    return [
      ...section('Done', sorted(this.done)),
      ...section('Measured', this.figures),
      ...section('Excused', sorted(this.excused)),
      ...section('Faults', this.faults),
      ...this.examples.map((example) => `  ${example}`),
    ].join('\n');
  }
}
