import assert from 'node:assert/strict';
import { dumpFloor, FAST, speedUp, startReaderWithFullTag, timeOurDumps } from './support/dumps.js';
import { times } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';

const RUNS = 9;

export async function measure({ using, report, scaled, yardstick }) {
  const libnfc = await yardstick();
  const site = await startSite(using);
  const reader = await startReaderWithFullTag(using);

  for (const [baudRate, leastGain] of [
    [115_200, 1.7],
    [FAST, 3.2],
  ]) {
    const daemon = await startWithRestingTag(site, `${reader.path}?baud=${baudRate}`);
    assert.equal(reader.pn532.cable.baudRate, baudRate);
    const [ours, floor] = [await timeOurDumps(site, reader, scaled(RUNS)), dumpFloor(baudRate)];
    await daemon.stop();

    const gain = speedUp(libnfc, ours);
    report.work(`our dump at ${baudRate} baud`, ours, floor);
    report.target("its speed against libnfc's", times(gain), `at least ${leastGain}×`, gain >= leastGain);
    if (baudRate !== FAST) report.ratio('its time against the floor', ours.elapsed / floor.elapsed, 1.1);
  }
}
