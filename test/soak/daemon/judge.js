// Compares what the subscriber heard with what the tags heard.
import { isDeepStrictEqual } from 'node:util';

/** An event waits 250 ms for the broker before it is saved; the rest is for the disk. */
const UNSAVED = 500;
/** A command that is sent this shortly before an outage may still be on its way. */
const IN_FLIGHT = 250;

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
    const unsaved = killedWithin(outages, tap.firstAt, (tap.readAt ?? tap.to) + timeToSave);
    const unseen = tap.firstAt === undefined && daemonWasDown;
    const excuse =
      (unseen && 'the daemon was not running') || (unsaved && 'killed before the event was saved');
    tally.fault('taps lost', story, excuse);
  } else if (events.at(-1).event !== 'left') {
    // The daemon knows that a tag has left when it stops asking for it.
    const unsaved = killedWithin(outages, tap.from, Math.max(tap.to, tap.soughtAt ?? 0) + timeToSave);
    tally.fault('taps lost', story, unsaved && 'only its `left`, since the daemon was killed first');
  }
  for (const { resting } of arrivals.slice(1))
    tally.fault('taps doubled', story, resting && daemonWasDown && 'marked resting, after a restart');
}

function judgeCommand(tally, record, outages) {
  const { command, sentAt, runs, results, message } = record;
  const story = { ...record, outages: during(outages, sentAt[0] - 2000, sentAt.at(-1) + 2000) };
  const restartedBetween = (from, to) => during(outages, from, to).some(({ endsDaemon }) => endsDaemon);
  const firstResults = results.filter(({ repeated }) => !repeated);
  tally.count('commands that reached their tag', Math.min(runs.length, 1));
  tally.count('repeats answered from memory', results.length - firstResults.length);

  if (results.length === 0) {
    const unheard = runs.length === 0 && sentAt.every((at) => during(outages, at, at + IN_FLIGHT).length > 0);
    // Results wait in memory, so they last only while the daemon does.
    const end = (runs[0] ?? sentAt[0] + command.timeout) + IN_FLIGHT;
    const excuse =
      (unheard && 'sent while the daemon was off the broker') ||
      (during(outages, sentAt[0], end).some(({ killedAt }) => killedAt) && 'killed before it was delivered');
    tally.fault('commands with no result', story, excuse);
  }
  const verdicts = new Set(firstResults.map((result) => JSON.stringify({ ...result, at: undefined })));
  if (runs.length > 1 || verdicts.size > 1) {
    const forgotten = restartedBetween(sentAt[0], sentAt.at(-1));
    tally.fault(
      'commands run twice',
      story,
      forgotten && 'sent again after a restart, which forgets the ids',
    );
  }
  if (command.op === 'write' && results.some(({ ok }) => ok) && !isDeepStrictEqual(message, command.records))
    tally.fault('false successes', story);
  if (message?.length > 0 && !isDeepStrictEqual(message, command.records)) tally.fault('ruined tags', story);
  const stopped = restartedBetween(sentAt[0], sentAt.at(-1) + command.timeout);
  const honest = ['NO_TAG', 'TAG_LOST', 'READER_OFFLINE', ...(stopped ? ['CANCELLED'] : [])];
  if (results.some(({ error }) => error && !honest.includes(error.code)))
    tally.fault('false failures', story);
}
