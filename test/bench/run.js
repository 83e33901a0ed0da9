// Measures the product against its targets: `npm run bench -- [name…]`. See docs/performance.md.
import { cpus, loadavg } from 'node:os';
import { findProgram } from '../support/outside.js';
import { Report } from './support/report.js';

const NAMES = ['dump', 'recovery', 'tap', 'edit', 'command', 'edge', 'idle', 'readers', 'bridges'];
const PROGRAMS = ['mosquitto', 'socat', 'nfc-mfultralight'];

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : NAMES;
const unknown = chosen.find((name) => !NAMES.includes(name));
if (unknown) refuse(`There is no measurement "${unknown}". Choose from: ${NAMES.join(', ')}.`);
if (process.platform !== 'linux' || !PROGRAMS.every(findProgram))
  refuse('The benchmark needs Linux, with the Debian packages mosquitto, socat and libnfc-bin.');

console.log(`Simulated hardware; ${cpus().length} × ${cpus()[0].model}; Node.js ${process.version}`);
const report = new Report();

for (const name of chosen) {
  const { title, measure } = await import(`./${name}.js`);
  console.log(`\n== ${name}: ${title} (load average ${loadavg()[0].toFixed(2)})`);
  const started = [];
  /** Has a thing stopped when the measurement ends. */
  const using = async (starting) => {
    const thing = await starting;
    started.push(thing);
    return thing;
  };
  try {
    await measure(using, report);
  } catch (error) {
    console.error(error);
    report.target(`${name} runs to its end`, false);
  } finally {
    for (const thing of started.reverse()) await thing.stop();
  }
}

console.log(`\n${report.held} of ${report.held + report.missed} targets hold.`);
if (report.missed > 0) process.exitCode = 1;
