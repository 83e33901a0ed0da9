// Judges each field of an `arrived` event by the tag as it is at that moment.
import { isDeepStrictEqual as same } from 'node:util';
import * as excuses from './excuses.js';

/** From its selection, the longest message is read within this. */
const READ_WITHIN_MS = 400;

export function judgeArrival({ tally }, scene, visitor, event) {
  const { card, owner, judge } = visitor;
  const { chip, ndef, ndefError, counter, originality, authenticated } = event;
  const story = (what) => ({
    what,
    event,
    chip: card.chip,
    ...card.quirks,
    stored: owner && card.stored,
    heard: card.commands.slice(-10),
    spells: scene.weather.spells.slice(-4).map(({ what }) => what),
  });
  const mustHold = (holds, what) => holds || tally.fault('false successes', story(what));
  tally.count(ndef ? 'arrivals with content' : `arrivals with ${ndefError.code}`);
  if (!owner)
    return void mustHold(chip === null && originality === 'unknown' && !authenticated, 'another card');
  if (owner.ruined) return;

  const interruption = interruptionOf(visitor, scene, event.at);
  const isCutOff = ndefError?.code === 'TAG_LOST';
  mustHold(chip === card.chip || (chip === null && isCutOff), 'chip');
  mustHold(!ndef || same(ndef, card.message()), 'ndef');
  mustHold(originality === 'unknown' || originality === owner.originality, 'originality');
  mustHold(counter === null || counter === card.counter, 'counter');
  // Only a read steps the counter, and a tag that hides page 0 allows none.
  const isReadable = !(card.hidesPages && card.settings.auth0 === 0);
  mustHold(counter === null || counter > visitor.counterBefore || !isReadable, 'the tap is counted');
  mustHold(!authenticated || visitor.tookAutoKey, 'authenticated');
  const isTrue = {
    TAG_LOST: true,
    BAD_NDEF: card.message() === null,
    AUTH_REQUIRED: card.hidesPages && !authenticated,
  };
  if (ndefError && !isTrue[ndefError.code]) tally.fault('false failures', story('ndefError'));

  const showsCounter = card.settings.counterEnabled && !card.settings.counterProtected;
  if (isCutOff || originality === 'unknown' || (counter === null && showsCounter))
    tally.fault('taps not read', story('something is missing'), interruption);
  else if (!authenticated && judge.awaitsAutoKey)
    tally.fault(
      'autoKey not used',
      story('autoKey'),
      interruption || (judge.mayWithholdAutoKey && excuses.PASSWORD_IN_DOUBT),
    );

  if (counter !== null) tally.count('arrivals with a counter');
  if (originality === 'genuine') tally.count('arrivals of genuine tags');
  if (authenticated) {
    tally.count('arrivals authenticated');
    judge.autoKeyAccepted({ lastOfAll: !interruption });
  }
}

/** The excuse for an incomplete arrival, if anything came between the tag's selection and its event. */
function interruptionOf(visitor, { taps, weather }, now) {
  const lastLeft = visitor.events.findLast(({ event }) => event === 'left')?.at ?? -Infinity;
  const selectedAt = visitor.listedAt.find((at) => at > lastLeft) ?? now;
  if (weather.shadowed(['radio', 'line', 'reader'], selectedAt, now)) return excuses.READ_DISTURBED;
  const isEarly = ({ to }) => to > lastLeft && to < selectedAt + READ_WITHIN_MS;
  return taps.some((tap) => tap.visitor === visitor && isEarly(tap)) && excuses.LIFTED_EARLY;
}
