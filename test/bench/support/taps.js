import { setTimeout as delay } from 'node:timers/promises';
import { summarize } from '#daemon/sim/index.js';
import { until } from '../../support/wait.js';
import { exchangesSince } from './devices.js';
import { serialTime } from './floor.js';
import { isTagCommand } from './spans.js';

/** Of the listing that finds the tag, the command and its ACK had crossed the line before the tag came. */
const BYTES_BEFORE_THE_TAG = 11 + 6;

/**
 * Taps a tag on a reader, at any moment of its polling. Gives the `event`, the PN532's `exchanges` until then, and
 * the `figures`: the time until `arrived` with its cost on the wire, and from the lift until `left`.
 */
export async function timeTap(site, reader, tag, { topic, restMs = 0 } = {}) {
  const isWaiting = ({ command, answer } = reader.pn532.trace.at(-1)) =>
    command.startsWith('D44A') && !answer;
  await until(isWaiting, 'the reader to wait for a tag');
  await delay(10 + Math.random() * 10);
  const arrival = site.nextEvent('arrived', topic);
  const start = performance.now();
  reader.field.place(tag);
  const { payload: event, at } = await arrival;
  // The next poll may be under way already. It begins after the arrival's last answer, and is no part of the tap.
  const since = exchangesSince(reader, start).filter(({ answer }) => answer);
  const exchanges = since.slice(0, since.findLastIndex(isTagCommand) + 1);
  const { roundTrips, wireTime } = summarize(exchanges);

  await delay(Math.random() * restMs);
  const leaving = site.nextEvent('left', topic);
  const lifted = performance.now();
  reader.field.lift();
  const figures = {
    elapsed: at - start,
    roundTrips,
    wireTime: wireTime - serialTime(BYTES_BEFORE_THE_TAG),
    untilLeft: (await leaving).at - lifted,
  };
  return { event, exchanges, figures };
}
