// Judges the events of a scene by what lay on the reader, and by the listings that the PN532 answered.
import * as excuses from './excuses.js';

/** A tag that answers for this long, with nothing in the way, must be found. */
const CLEAR_MS = { alone: 100, crowded: 150 };
/** A tag that does not answer for this long has left, as far as anyone can tell. */
const GONE_MS = 150;
/**
 * A tag that is away for this long, with nothing in the way, makes a new tap when it comes back.
 * The station waits longer for one that dropped out before it was read.
 */
const APART_MS = { usual: 300, unread: 450 };
/** Until a tag has been reported as gone, the reader looks for others only now and then. */
const LEAVING_MS = 400;
/** The answer that names a tag takes this long to cross the cable. */
const CROSSING_MS = 5;

export function judgeTaps({ tally }, scene) {
  for (const visitor of scene.visitors) {
    const taps = scene.taps.filter((tap) => tap.visitor === visitor);
    const story = storyOf(visitor, scene);
    if (!/^(arrived,left,?)*$/.test(visitor.events.map(({ event }) => event).join())) {
      tally.fault('taps lost', story);
      continue;
    }
    const shares = shareOut(visitor.events, taps);
    taps.forEach((tap, index) => {
      const events = shares[index];
      // One arrival and one leaving may span two taps of a tag, and a short second one may fall between two polls.
      const spansBoth = (other) =>
        shares[other]?.at(-1)?.at > tap.from && !areApart(tap, taps[other], shares[other][0], scene);
      const merged = [index - 1, index + 1].some(spansBoth) && excuses.BACK_AT_ONCE;
      const unseen = excuseForUnseen(tap, scene) ?? (tap.to - tap.from < CLEAR_MS.alone && merged);
      if (unseen) tally.count(excuses.UNJUDGED);
      const listings = visitor.listedAt.filter((at) => at >= tap.from && at <= tap.to + CROSSING_MS);
      const excuse =
        (listings.length > 0 && merged) || (!listings.some((at) => isSound(at, scene)) && unseen);
      if (events.length === 0) tally.fault('taps lost', story, excuse);
      for (let next = 2; next < events.length; next += 2)
        tally.fault('taps doubled', story, excuseForReturn(visitor, events[next - 1], events[next], scene));
      // The tag's own counter would count these.
      if (tap.powerUps > 1 && !scene.weather.struck(['radio', 'reader'])) tally.fault('taps doubled', story);
    });
  }
}

/** The events of each tap of one tag. An arrival that comes after the next tap has begun may still be the last one's. */
function shareOut(events, taps) {
  const shares = taps.map(() => []);
  for (let index = 0; index < events.length; index += 2)
    shares[taps.findLastIndex(({ from }) => from <= events[index].at)].push(
      ...events.slice(index, index + 2),
    );
  for (let index = shares.length - 1; index > 0; index--)
    if (shares[index].length > 2 && shares[index - 1].length === 0)
      shares[index - 1] = shares[index].splice(0, 2);
  return shares;
}

/** Whether a listing crossed a sound line to the driver. Its tap must then be reported, however short. */
function isSound(at, { weather }) {
  return !weather.shadowed(['line', 'reader'], at - CROSSING_MS, at + CROSSING_MS);
}

function excuseForUnseen({ visitor, from, to }, { weather, busy, taps }) {
  const others = taps.filter((other) => other.visitor !== visitor);
  const crowded = others.some((other) => other.from <= to && other.to + LEAVING_MS >= from);
  const obstacles = [...weather.shadows, ...busy.filter((exchange) => exchange.visitor !== visitor)];
  if (longestGap(from, to, obstacles) >= CLEAR_MS[crowded ? 'crowded' : 'alone']) return undefined;
  if (weather.shadowed(['reader'], from, to)) return excuses.READER_AWAY;
  if (weather.shadowed(['line'], from, to)) return excuses.LINE_FAULT;
  if (weather.shadowed(['radio'], from, to)) return excuses.RADIO_FAULT;
  return crowded ? excuses.CROWDED : undefined;
}

function areApart(one, other, arrival, { weather, busy }) {
  const [from, to] = [Math.min(one.to, other.to), Math.max(one.from, other.from)];
  return (
    longestGap(from, to, [...weather.shadows, ...busy]) >= APART_MS[arrival.at > to ? 'unread' : 'usual']
  );
}

function excuseForReturn({ listedAt }, left, arrived, { weather }) {
  if (left.reason === 'reader-offline' && arrived.resting)
    return weather.struck(['reader', 'line']) && excuses.RESTING;
  const lastAnswer = listedAt.findLast((at) => at <= left.at);
  const nextAnswer = listedAt.find((at) => at > left.at);
  const wasMute = nextAnswer - lastAnswer >= GONE_MS && weather.struck(['radio'], lastAnswer, nextAnswer);
  return wasMute && excuses.FELL_SILENT;
}

function longestGap(from, to, spells) {
  let [longest, clearFrom] = [0, from];
  for (const spell of spells.toSorted((a, b) => a.from - b.from)) {
    longest = Math.max(longest, Math.min(spell.from, to) - clearFrom);
    clearFrom = Math.max(clearFrom, spell.to);
  }
  return Math.max(longest, to - clearFrom);
}

/** What a reader of the report needs to follow a fault, with times in ms from the start of the scene. */
function storyOf(visitor, { taps, weather, start, world }) {
  const time = (at) => Math.round(at - start);
  const span = ({ from, to }) => `${time(from)}-${time(to)}`;
  const exchange = (each) =>
    `${time(each.start)} ${each.command.slice(0, 8)} ${each.answer?.slice(0, 8) ?? ''}`;
  return {
    toJSON: () => ({
      taps: taps.map((tap) => `${tap.visitor === visitor ? 'this' : 'other'} ${span(tap)}`),
      events: visitor.events.map(({ event, at, resting, reason }) => [event, time(at), resting ?? reason]),
      listedAt: visitor.listedAt.map(time).slice(-20),
      ...(visitor.listedAt.length === 0 && { trace: world.rig.pn532.trace.slice(-12).map(exchange) }),
      spells: weather.spells.slice(-12).map((spell) => `${spell.what} ${span(spell)}`),
    }),
  };
}
