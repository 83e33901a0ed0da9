import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { systemClock } from '#daemon/base/clock.js';
import { scratchFolder } from '../support/scratch.js';
import { exchangesSince, startReader, tagWith } from './support/devices.js';
import { floorOf, reads, WRITE } from './support/floor.js';
import { mfultralight } from './support/libnfc.js';
import { medians } from './support/report.js';
import { startSite, startWithRestingTag } from './support/site.js';
import { isTagCommand, isWrite, span } from './support/spans.js';

/** With its record's ten bytes of header, a message of 800 bytes. */
const CHARACTERS = 790;
/** With its TLV's four bytes, it ends with page 204. */
const MESSAGE_PAGES = 201;
const TIMED_PLACES = [0, 100, 200, 300, 400, 500, 600, 700, CHARACTERS - 1];

const recordsOf = (characters) => [{ type: 'text', text: characters.join('') }];
const original = () => Array(CHARACTERS).fill('a');
const messageOn = (tag) => tag.peek(4, MESSAGE_PAGES);

export async function measure({ using, report, scaled }) {
  const site = await startSite(using);
  const reader = await using(startReader());
  const libnfc = await libnfcEdit(using, reader);
  const timed = medians(await ourEdits(site, reader, TIMED_PLACES.slice(0, scaled(TIMED_PLACES.length))));
  // Counting writes needs no timing model, so every character gets its turn.
  const untimed = await using(startReader({ clock: systemClock, timed: false }));
  const everywhere = await ourEdits(site, untimed, [...Array(scaled(CHARACTERS)).keys()]);

  report.work('one character of an 800-byte message', timed, floorOf([...reads(MESSAGE_PAGES), WRITE]));
  report.work(`the same by libnfc, which writes ${libnfc.writes} pages`, libnfc);
  const most = Math.max(...everywhere.map(({ writes }) => writes));
  report.target(`our page writes, at the worst of ${everywhere.length} places`, most, 'at most 3', most <= 3);
}

/** Runs `change`, which must leave the tag with these characters, and gives what that cost. */
async function edit(reader, characters, isFirst, change) {
  const [tag] = reader.field.cards;
  const wanted = tagWith('NTAG216', recordsOf(characters));
  const [start, earlierWrites] = [performance.now(), tag.writeCount];
  await change(wanted);
  assert.equal(messageOn(tag), messageOn(wanted));
  const exchanges = exchangesSince(reader, start);
  return { ...span(exchanges, isFirst, isTagCommand), writes: tag.writeCount - earlierWrites };
}

function placeOriginal({ field }) {
  field.lift();
  field.place(tagWith('NTAG216', recordsOf(original())));
}

async function ourEdits(site, reader, places) {
  placeOriginal(reader);
  const daemon = await startWithRestingTag(site, reader.path);
  const characters = original();
  const write = async () => {
    const { data } = await site.command({ op: 'write', records: recordsOf(characters) });
    assert.equal(data.bytes, 800);
  };
  const samples = [];
  for (const place of places) {
    characters[place] = 'b';
    samples.push(await edit(reader, characters, isTagCommand, write));
  }
  await daemon.stop();
  return samples;
}

async function libnfcEdit(using, reader) {
  placeOriginal(reader);
  const file = join((await using(scratchFolder())).path, 'dump.mfd');
  return edit(reader, original().with(400, 'b'), isWrite, async (wanted) => {
    await writeFile(file, wanted.pages().join(''), 'hex');
    await mfultralight(reader, 'w', file);
  });
}
