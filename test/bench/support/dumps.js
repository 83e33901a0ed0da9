// A whole NTAG216, read by either program and timed at the reader, from the first read to the last answer.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { scratchFolder } from '../../support/scratch.js';
import { exchangesSince, startReader, tagWith } from './devices.js';
import { floorOf, reads } from './floor.js';
import { mfultralight } from './libnfc.js';
import { medians } from './report.js';
import { isRead, isTagCommand, span } from './spans.js';

/** All but PWD and PACK, which never give their content. */
const READABLE_PAGES = 229;
export const FAST = 921_600;

export const fullTag = () => tagWith('NTAG216', [{ type: 'text', text: 'A full tag. '.repeat(70) }]);
export const dumpFloor = (baudRate) => floorOf(reads(READABLE_PAGES), baudRate);

/** The medians of several dumps. `dump` gives the pages in hex, which must be the tag's. */
async function timeDumps(reader, count, dump) {
  const samples = [];
  while (samples.length < count) {
    const start = performance.now();
    const hex = await dump();
    assert.equal(hex.slice(0, READABLE_PAGES * 8), reader.field.cards[0].peek(0, READABLE_PAGES));
    samples.push(span(exchangesSince(reader, start), isRead, isTagCommand));
  }
  return medians(samples);
}

export function timeOurDumps(site, reader, count) {
  return timeDumps(reader, count, async () => (await site.command({ op: 'dump' })).data.dump.pages.join(''));
}

export async function timeLibnfcDumps(using, reader, count) {
  const file = join((await using(scratchFolder())).path, 'dump.mfd');
  return timeDumps(reader, count, async () => {
    await mfultralight(reader, 'r', file);
    return (await readFile(file, 'hex')).toUpperCase();
  });
}

export async function startReaderWithFullTag(using) {
  const reader = await using(startReader());
  reader.field.place(fullTag());
  return reader;
}

/** Delays of the pty count against libnfc's many round trips most, so the wire times must show the gain too. */
export function speedUp(libnfc, ours) {
  return Math.min(...['elapsed', 'wireTime'].map((key) => libnfc[key] / ours[key]));
}
