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

/** The columns for a piece of work on the wire. */
export function costs({ elapsed, wireTime, roundTrips, bytes }) {
  return { time: ms(elapsed), 'wire time': ms(wireTime), 'round trips': roundTrips, bytes };
}

export class Report {
  held = 0;
  missed = 0;

  /** `rows` maps the name of each row to its cells, by column. */
  table(rows) {
    const columns = [...new Set(Object.values(rows).flatMap(Object.keys))];
    const lines = [
      ['', ...columns],
      ...Object.entries(rows).map(([name, cells]) => [name, ...columns.map((key) => `${cells[key] ?? ''}`)]),
    ];
    const width = (index) => Math.max(...lines.map((line) => line[index].length));
    for (const [name, ...cells] of lines) {
      console.log(
        [name.padEnd(width(0)), ...cells.map((cell, i) => cell.padStart(width(i + 1)))].join('   '),
      );
    }
  }

  target(claim, holds, measured) {
    this[holds ? 'held' : 'missed']++;
    console.log(`${holds ? 'holds ' : 'MISSED'}  ${claim}${measured === undefined ? '' : `: ${measured}`}`);
  }
}
