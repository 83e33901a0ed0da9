import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { summarize } from '#daemon/sim/index.js';
import { READER } from '../support/hall.js';
import { exchangesSince, SHORT_URL, startReader, tagWith } from './support/devices.js';
import { DETECTION, floorOf, GET_VERSION, READ_CNT, READ_SIG, reads, serialTime } from './support/floor.js';
import { costs, medians, ms, percentile, times } from './support/report.js';
import { startSite } from './support/site.js';

const TAPS = 300;
/** The capability container, the lock control TLV and the message's TLV end with page 10. */
const PAGES = 8;
/** Of the listing that finds the tag, the command and its ACK had crossed the line before the tag came. */
const BYTES_BEFORE_THE_TAG = 11 + 6;

export const title = `a tag with a short URL enters the field → arrived at a subscriber, ${TAPS} taps`;

export async function measure(using, report) {
  const site = await startSite(using);
  const reader = await using(startReader());
  await site.startDaemon({ readers: { main: { url: reader.path } } });
  await site.mqtt.state(READER);

  const samples = [];
  while (samples.length < TAPS) {
    const tag = tagWith('NTAG213', SHORT_URL);
    // Taps come at any moment of the reader's polling.
    await delay(20 + Math.random() * 20);
    samples.push(await tap(site, reader, tag));
  }

  const typical = medians(samples);
  const p99 = percentile(
    samples.map(({ elapsed }) => elapsed),
    99,
  );
  report.table({
    'ntag2mqtt, median': { ...costs(typical), p99: ms(p99), 'first tap': ms(samples[0].elapsed) },
    floor: costs(floorOf([DETECTION, GET_VERSION, ...reads(PAGES), READ_SIG, READ_CNT])),
  });
  const overWire = typical.elapsed / typical.wireTime;
  report.target('median within 1.5× of its own wire time', overWire <= 1.5, times(overWire));
  report.target('median under 50 ms', typical.elapsed < 50, ms(typical.elapsed));
  report.target('p99 under 100 ms', p99 < 100, ms(p99));
}

async function tap(site, reader, tag) {
  const arrival = site.nextEvent('arrived');
  const start = performance.now();
  reader.field.place(tag);
  const { payload, at } = await arrival;
  assert.deepEqual([payload.uid, payload.ndef, payload.originality], [tag.uidHex, SHORT_URL, 'genuine']);

  const { roundTrips, bytes, wireTime } = summarize(exchangesSince(reader, start));
  reader.field.lift();
  await site.nextEvent('left');
  return {
    elapsed: at - start,
    roundTrips,
    bytes: bytes - BYTES_BEFORE_THE_TAG,
    wireTime: wireTime - serialTime(BYTES_BEFORE_THE_TAG),
  };
}
