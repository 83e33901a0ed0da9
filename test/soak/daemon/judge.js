// Compares what the subscriber heard with what the tags heard.
import { isDeepStrictEqual } from 'node:util';
import { excuse } from '../tally.js';

/** These losses grow with the outages and not with the taps. An outage counts once for each reader. */
export const OUTAGES = 'outages × readers';
const NOT_RUNNING = excuse('the daemon was not running', 50, OUTAGES);
const UNSAVED_ARRIVAL = excuse('killed before the event was saved', 30, OUTAGES);
const UNSAVED_LEFT = excuse('only its `left`, since the daemon was killed first', 90, OUTAGES);
const RESTING = excuse('marked resting, after a restart', 50, OUTAGES);
const UNHEARD = excuse('sent while the daemon was off the broker', 400, OUTAGES);
const UNDELIVERED = excuse('killed before it was delivered', 20, OUTAGES);
const ANSWERED_ANEW = excuse('only its result: it had failed, and was answered anew', 20, OUTAGES);

/** An event waits 250 ms for the broker before it is saved; the rest is for the disk. */
const UNSAVED = 500;
/** A tag may hear a frame this long after the daemon that sent it was killed. */
const ON_THE_LINE = 10;
/** A command that is sent this shortly before an outage may still be on its way. */
const IN_FLIGHT = 250;
const INTERRUPTIONS = ['TAG_LOST', 'READER_OFFLINE'];

export function judgeTraffic(tally, { taps, commands, strangers, strays, slack }, strikes) {
  const outages = strikes.map((outage) => ({ ...outage, from: outage.from - slack }));
  for (const tap of taps.values()) judgeTap(tally, tap, outages, UNSAVED + slack);
  for (const record of commands.values()) judgeCommand(tally, record, outages);
  for (const { tag } of strangers) {
    tally.count('tags that refused autoKey', Math.min(tag.wrongPasswords, 1));
    if (tag.wrongPasswords > 1) tally.fault('passwords tried too often', tag.commands);
  }
  for (const stray of strays) tally.fault('taps doubled', { ofNoTap: stray });
  tally.count('taps', taps.size);
  tally.count('commands', commands.size);
}

const during = (outages, from, to) => outages.filter((outage) => outage.from <= to && outage.to >= from);
const killedWithin = (outages, from, to) =>
  outages.some(({ killedAt }) => killedAt >= from && killedAt <= to);

function judgeTap(tally, tap, outages, timeToSave) {
  const events = [...new Map(tap.events.map((event) => [event.id, event])).values()];
  tally.count('events delivered late', events.filter(({ delayed }) => delayed).length);
  tally.count('events delivered twice under one id', tap.events.length - events.length);
  const story = {
    ...tap,
    events: events.map(({ event, at, resting, reason }) => [event, at, resting ?? reason]),
  };
  story.outages = during(outages, tap.from - 2000, tap.to + 2000);
  const arrivals = events.filter(({ event }) => event === 'arrived');
  const daemonWasDown = during(outages, tap.from, tap.to).some(({ endsDaemon }) => endsDaemon);

  if (arrivals.length === 0) {
    const unsaved = killedWithin(outages, tap.firstAt - ON_THE_LINE, (tap.readAt ?? tap.to) + timeToSave);
    const unseen = tap.firstAt === undefined && daemonWasDown;
    tally.fault('taps lost', story, (unseen && NOT_RUNNING) || (unsaved && UNSAVED_ARRIVAL));
  } else if (events.at(-1).event !== 'left') {
    // The daemon knows that a tag has left when it stops asking for it.
    const unsaved = killedWithin(outages, tap.from, Math.max(tap.to, tap.soughtAt ?? 0) + timeToSave);
    tally.fault('taps lost', story, unsaved && UNSAVED_LEFT);
  }
  for (const { resting } of arrivals.slice(1))
    tally.fault('taps doubled', story, resting && daemonWasDown && RESTING);
  for (const arrival of arrivals) {
    const { ndef, ndefError, originality, authenticated } = arrival;
    const isTrue = !ndef || [[], tap.records].some((records) => isDeepStrictEqual(ndef, records));
    if (!isTrue || originality === 'genuine' || authenticated) tally.fault('false successes', arrival);
    // A tag stays until it has been read, unless the daemon is down.
    if (ndefError) tally.fault('taps not read', story, daemonWasDown && NOT_RUNNING);
  }
}

function judgeCommand(tally, record, outages) {
  const { command, sentAt, runs, results, message } = record;
  const story = { ...record, outages: during(outages, sentAt[0] - 2000, sentAt.at(-1) + 2000) };
  const restartedBetween = (from, to) => during(outages, from, to).some(({ endsDaemon }) => endsDaemon);
  const firstResults = results.filter(({ repeated }) => !repeated);
  tally.count('commands that reached their tag', Math.min(runs.length, 1));
  tally.count('repeats answered from memory', results.length - firstResults.length);

  const [{ at: answeredAt } = {}] = results;
  if (answeredAt && during(outages, sentAt[0], answeredAt).length === 0)
    tally.peak('ms to a result between outages, at most', answeredAt - sentAt[0]);

  if (results.length === 0) {
    const unheard = runs.length === 0 && sentAt.every((at) => during(outages, at, at + IN_FLIGHT).length > 0);
    // Results wait in memory, so they last only while the daemon does.
    const end = (runs[0] ?? sentAt[0] + command.timeout) + IN_FLIGHT;
    const killed = during(outages, sentAt[0], end).some(({ killedAt }) => killedAt);
    tally.fault('commands with no result', story, (unheard && UNHEARD) || (killed && UNDELIVERED));
  }
  const verdicts = new Set(firstResults.map((result) => JSON.stringify({ ...result, at: undefined })));
  if (runs.length > 1) tally.fault('commands run twice', story);
  else if (verdicts.size > 1) {
    // An interrupted command may be finished under its id, and a restart forgets one that changed nothing.
    const wasOpen = ({ error }) =>
      INTERRUPTIONS.includes(error?.code) || (error && restartedBetween(sentAt[0], sentAt.at(-1)));
    tally.fault('commands run twice', story, firstResults.slice(0, -1).every(wasOpen) && ANSWERED_ANEW);
  }
  if (command.op === 'write' && results.some(({ ok }) => ok) && !isDeepStrictEqual(message, command.records))
    tally.fault('false successes', story);
  if (message?.length > 0 && !isDeepStrictEqual(message, command.records)) tally.fault('ruined tags', story);
  const stopped = restartedBetween(sentAt[0], sentAt.at(-1) + command.timeout);
  const honest = ['NO_TAG', ...INTERRUPTIONS, ...(stopped ? ['CANCELLED'] : [])];
  if (results.some(({ error }) => error && !honest.includes(error.code)))
    tally.fault('false failures', story);
}
