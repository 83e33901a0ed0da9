// Judges the events of a scene by what lay on the reader, and by the listings that the PN532 answered.

/** How long the driver may take to get over a fault, in ms. */
const RECOVERY = { radio: 0, line: 600, reader: 5000 };
/** A tag that answers for this long, with nothing in the way, must be found. */
const CLEAR = { alone: 100, crowded: 150 };
/** A tag that does not answer for this long has left, as far as anyone can tell. */
const GONE = 150;
/** Until a tag has been reported as gone, the reader looks for others only now and then. */
const LEAVING = 400;

export function judgeTaps({ tally }, scene) {
  for (const tap of scene.taps) {
    const { from, to, events, listedAt } = tap;
    const story = {
      weather: scene.weather.kind,
      from: from | 0,
      to: to | 0,
      listedAt: listedAt.map(Math.round).slice(-20),
    };
    story.others = scene.taps.filter((other) => other !== tap).map(({ from, to }) => [from | 0, to | 0]);
    story.events = events.map(({ event, at, resting, reason }) => [event, Math.round(at), resting ?? reason]);
    story.spells = scene.weather.spells
      .slice(-8)
      .map(({ kind, from, to }) => `${kind} ${from | 0}-${to | 0}`);

    if (!/^(arrived,left,?)*$/.test(events.map(({ event }) => event).join())) tally.fault('taps lost', story);
    else if (events.length === 0) tally.fault('taps lost', story, excuseForLoss(tap, scene));
    for (let next = 2; next < events.length; next += 2)
      tally.fault('taps doubled', story, excuseForReturn(tap, events[next - 1], events[next], scene.weather));
    // The tag's own counter would count these.
    if (tap.powerUps > 1 && !scene.weather.struck(['radio', 'reader'])) tally.fault('taps doubled', story);
  }
}

function excuseForLoss({ card, from, to, listedAt }, { weather, busy, taps }) {
  const shadows = weather.spells.map((spell) => ({ ...spell, to: spell.to + RECOVERY[spell.kind] }));
  const covers = (kind, start, end) => shadows.some((s) => s.kind === kind && s.from <= end && s.to >= start);
  // The answer that names the tag takes a few ms to cross the cable.
  if (listedAt.some((at) => !covers('line', at - 5, at + 5) && !covers('reader', at - 5, at + 5)))
    return undefined;
  const crowded = taps.some((other) => other.card !== card && other.from <= to && other.to + LEAVING >= from);
  if (longestGap(from, to, [...shadows, ...busy]) >= CLEAR[crowded ? 'crowded' : 'alone']) return undefined;
  if (covers('reader', from, to)) return 'the reader was away';
  if (covers('line', from, to)) return 'the serial line was recovering';
  if (covers('radio', from, to)) return 'the tag never answered a whole selection';
  return crowded && 'another tag had the reader';
}

function excuseForReturn({ listedAt }, left, arrived, weather) {
  if (left.reason === 'reader-offline' && arrived.resting)
    return weather.struck(['reader', 'line']) && 'marked resting, after the reader was away';
  const lastAnswer = listedAt.findLast((at) => at <= left.at);
  const nextAnswer = listedAt.find((at) => at > left.at);
  const wasMute = nextAnswer - lastAnswer >= GONE && weather.struck(['radio'], lastAnswer, nextAnswer);
  return wasMute && `the tag did not answer for ${GONE} ms`;
}

function longestGap(from, to, spells) {
  let [longest, clearFrom] = [0, from];
  for (const spell of spells.toSorted((a, b) => a.from - b.from)) {
    longest = Math.max(longest, Math.min(spell.from, to) - clearFrom);
    clearFrom = Math.max(clearFrom, spell.to);
  }
  return Math.max(longest, to - clearFrom);
}
