import { startSpeedCheckingReader } from './support/devices.js';
import {
  FAST,
  fullTag,
  speedUp,
  startReaderWithFullTag,
  timeLibnfcDumps,
  timeOurDumps,
} from './support/dumps.js';
import { ms } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';

const RUNS = 9;

export const title = '921600 baud, on a line that garbles bytes sent at the wrong speed';

export async function measure(using, report) {
  const libnfc = await timeLibnfcDumps(using, await startReaderWithFullTag(using), RUNS);
  const site = await startSite(using);
  const reader = await using(startSpeedCheckingReader());
  const { pn532 } = reader;
  reader.field.place(fullTag());

  let daemon;
  const start = async () => (daemon = await startWithRestingTag(site, `${reader.path}?baud=${FAST}`));
  const powerCut = () => (pn532.powerCycle(), site.nextEvent('arrived'));
  // Each is a mishap, and then what ends with the tag arriving again.
  const mishaps = {
    'the first start': [() => undefined, start],
    'a restart': [() => daemon.stop(), start],
    'kill -9 and a restart': [() => daemon.kill('SIGKILL'), start],
    'a power cut of the reader': [() => undefined, powerCut],
  };

  const outcomes = [];
  for (const [name, [mishap, recover]] of Object.entries(mishaps)) {
    await mishap();
    const since = performance.now();
    const recovering = recover();
    const leftAt = pn532.cable.baudRate;
    await recovering;
    const took = performance.now() - since;
    const speeds = [pn532.cable.baudRate, await reader.portSpeed()];
    outcomes.push({ name, leftAt, took, speeds, dump: await timeOurDumps(site, reader, RUNS) });
  }

  const cells = ({ leftAt, took, speeds: [chip, port], dump }) => ({
    'chip before': leftAt,
    'chip after': chip,
    'port after': port,
    'until arrived': ms(took),
    dump: ms(dump.elapsed),
  });
  report.table(Object.fromEntries(outcomes.map((outcome) => [outcome.name, cells(outcome)])));
  for (const { name, speeds, dump } of outcomes) {
    const { least, text } = speedUp(libnfc, dump);
    const holds = speeds.every((speed) => speed === FAST) && least >= 3.2;
    report.target(`after ${name}, at 921600 baud and at least 3.2× libnfc`, holds, text);
  }
}
