// Measures the product against its targets: `npm run bench -- [PART…] [--quick]`. See docs/internals/performance.md.
import { cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { findProgram } from '../support/outside.js';
import { startReaderWithFullTag, timeLibnfcDumps } from './support/dumps.js';
import { Report } from './support/report.js';

const PARTS = [
  'dump',
  'recovery',
  'tap',
  'command',
  'edit',
  'ntag424',
  'list',
  'edge',
  'idle',
  'readers',
  'bridges',
];
const PROGRAMS = ['mosquitto', 'socat', 'nfc-mfultralight'];
const LIBNFC_DUMPS = 9;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({ strict: false, options: { quick: { type: 'boolean' } } });
const { quick, ...unknown } = values;
if (Object.keys(unknown).length > 0 || !positionals.every((name) => PARTS.includes(name)))
  refuse(`Usage: npm run bench -- [${PARTS.join('] [')}] [--quick]`);
if (process.platform !== 'linux' || !PROGRAMS.every(findProgram))
  refuse('The benchmark needs Linux, with the Debian packages mosquitto, socat and libnfc-bin.');

const report = new Report();
/** A count or a duration, or a tenth of it in a quick run. */
const scaled = (amount) => (quick ? Math.ceil(amount / 10) : amount);
let libnfc;
let broken = false;

for (const name of positionals.length > 0 ? positionals : PARTS) {
  console.error(`\n${name} (load average ${loadavg()[0].toFixed(2)})`);
  report.part = name;
  const started = [];
  /** Has a thing stopped when the part ends. */
  const using = async (starting) => {
    const thing = await starting;
    started.push(thing);
    return thing;
  };
  /** What libnfc needs to dump an NTAG216. It is measured once a run, and several targets are shares of it. */
  async function yardstick() {
    if (libnfc) return libnfc;
    libnfc = await timeLibnfcDumps(using, await startReaderWithFullTag(using), scaled(LIBNFC_DUMPS));
    report.work("libnfc's dump of an NTAG216", libnfc);
    return libnfc;
  }
  try {
    await (await import(`./${name}.js`)).measure({ using, report, scaled, yardstick });
  } catch (error) {
    console.error(error);
    report.target('the part itself', 'it failed', 'runs to its end', false);
    broken = true;
  } finally {
    for (const thing of started.reverse()) await thing.stop();
  }
}

const machine = `${cpus().length} × ${cpus()[0].model}, with Node.js ${process.versions.node}`;
console.log(`\nMeasured on ${machine}, in ${Math.round(process.uptime())} s. ${report.verdict}\n`);
console.log(await report.table());
if (quick) console.log('A quick run shows only that each part works. Its figures mean little.');
if (broken || (report.missed > 0 && !quick)) process.exitCode = 1;
