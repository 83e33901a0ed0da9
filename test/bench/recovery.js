import { startSpeedCheckingReader } from './support/devices.js';
import { FAST, fullTag, speedUp, timeOurDumps } from './support/dumps.js';
import { ms, times } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';

const RUNS = 5;

export async function measure({ using, report, scaled, yardstick }) {
  const libnfc = await yardstick();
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

  for (const [name, [mishap, recover]] of Object.entries(mishaps)) {
    await mishap();
    const since = performance.now();
    await recover();
    const took = performance.now() - since;
    const isFast = pn532.cable.baudRate === FAST && (await reader.portSpeed()) === FAST;
    const gain = speedUp(libnfc, await timeOurDumps(site, reader, scaled(RUNS)));
    const measured = `the tag arrives in ${ms(took)}; a dump is ${times(gain)} libnfc's speed`;
    report.target(`after ${name}`, measured, 'at least 3.2×', isFast && gain >= 3.2);
  }
}
