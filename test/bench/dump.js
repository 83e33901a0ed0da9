import assert from 'node:assert/strict';
import {
  dumpFloor,
  FAST,
  speedUp,
  startReaderWithFullTag,
  timeLibnfcDumps,
  timeOurDumps,
} from './support/dumps.js';
import { costs, times } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';

const RUNS = 15;

export const title = `a whole NTAG216, first read to last answer, medians of ${RUNS}`;

export async function measure(using, report) {
  const site = await startSite(using);
  const reader = await startReaderWithFullTag(using);

  async function ourDumps(baudRate) {
    const daemon = await startWithRestingTag(site, `${reader.path}?baud=${baudRate}`);
    assert.equal(reader.pn532.cable.baudRate, baudRate);
    const figures = await timeOurDumps(site, reader, RUNS);
    await daemon.stop();
    return figures;
  }

  const libnfc = await timeLibnfcDumps(using, reader, RUNS);
  const [slow, fast] = [await ourDumps(115_200), await ourDumps(FAST)];
  report.table({
    'libnfc, 115200 baud': costs(libnfc),
    'ntag2mqtt, 115200 baud': costs(slow),
    'floor, 115200 baud': costs(dumpFloor(115_200)),
    'ntag2mqtt, 921600 baud': costs(fast),
    'floor, 921600 baud': costs(dumpFloor(FAST)),
  });

  for (const [name, ours, target] of [
    ['115200', slow, 1.7],
    ['921600', fast, 3.2],
  ]) {
    const { least, text } = speedUp(libnfc, ours);
    report.target(`at ${name} baud, at least ${target}× as fast as libnfc`, least >= target, text);
  }
  const overFloor = slow.elapsed / dumpFloor(115_200).elapsed;
  report.target('at 115200 baud, within 1.1× of the floor', overFloor <= 1.1, times(overFloor));
}
