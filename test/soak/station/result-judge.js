// Judges a result, or an arrival, by what the tag holds at that moment.
import { isDeepStrictEqual as same } from 'node:util';
import { text } from '../../support/station.js';
import { FACTORY_PASSWORD } from '../watched-tag.js';
import { GUESS } from './owner.js';
import { recordsOf } from './tag-judge.js';

const READ_ONLY_OPS = ['read', 'info', 'dump', 'auth', 'raw'];

const holdsMessage = (command, tag) =>
  same(tag.message(), [text(recordsOf(command)[0].text.replace('{uid}', tag.uidHex))]);

/** Whether the tag has the settings from before the change, but for these. A write may move the mirror. */
function hasSettings({ tag, pending }, changes, { mirror = true } = {}) {
  const wanted = Object.entries({ ...pending?.before, ...changes });
  return wanted.every(
    ([name, value]) => (!mirror && name.startsWith('mirror')) || tag.stored[name] === value,
  );
}

/** What each op's success claims. */
const CLAIMS = {
  read: (_, { records }, { tag }) => same(records, tag.message()),
  info: (_, { chip, config }, { tag }) => chip === tag.chip && config?.attempts === tag.stored.authlim,
  dump: (_, { dump }, { tag, hasMirror }) =>
    dump.chip === tag.chip &&
    dump.pages.slice(0, hasMirror ? 4 : -2).every((hex, page) => hex === tag.peek(page)),
  auth: ({ password }, _, { tag }) => password === tag.password,
  raw: (_, { hex, nak }) => hex === '' || nak,
  write: (command, _, owner) => holdsMessage(command, owner.tag) && hasSettings(owner, {}, { mirror: false }),
  sequence: (command, { results }, owner) =>
    CLAIMS.write(command, {}, owner) && CLAIMS.read({}, results[1].data, owner),
  erase: (_, __, owner) => same(owner.tag.message(), []) && hasSettings(owner, {}, { mirror: false }),
  configure: ({ counter }, _, owner) => hasSettings(owner, { counterEnabled: counter }),
  lock: (_, __, { tag }) => tag.peek(2).endsWith('FFFF') && tag.peek(3).endsWith('0F'),
  protect: ({ newPassword, newPack, fromPage, access, attempts }, _, owner) =>
    owner.tag.peek(owner.tag.model.configPage + 2, 2).startsWith(newPassword + newPack) &&
    hasSettings(owner, { auth0: fromPage, prot: access === 'readWrite', authlim: attempts }),
  unprotect: (_, __, owner) =>
    owner.tag.password === FACTORY_PASSWORD && hasSettings(owner, { auth0: 0xff, prot: false, authlim: 0 }),
};

/** `scene` has the `judges` of its tags, its `weather`, and `wasDisturbed(since)`. */
export function judgeResult({ tally }, scene, { command, sentAt }, result) {
  const judge = scene.judges.find(({ tag }) => tag.uidHex === result.uid);
  const story = () => {
    const { chip, quirks, commands } = judge?.tag ?? {};
    return {
      error: result.error,
      command,
      chip,
      ...quirks,
      writes: judge?.writes.slice(-5),
      heard: commands?.slice(-8),
    };
  };
  tally.count(result.ok ? 'commands that succeeded' : `commands that ended in ${result.error.code}`);
  if (judge) {
    const strays = scene.judges.filter((each) => each !== judge || READ_ONLY_OPS.includes(command.op));
    if (strays.some(({ writes }) => writes.length > 0)) tally.fault('commands run twice', story());
  }
  if (judge?.owner.ruined) {
    // Counted once already.
  } else if (result.ok) {
    if (!CLAIMS[command.op](command, result.data, judge.owner)) tally.fault('false successes', story());
    if (judge.owner.pending) judge.owner.finish();
  } else if (!isTrue(result.error, command, judge, scene, sentAt)) {
    tally.fault('false failures', story());
  }
  if (judge) for (const each of scene.judges) each.writes = [];
}

function isTrue({ code, mayOpenWith }, command, judge, scene, sentAt) {
  if (judge && mayOpenWith && !opensWith(mayOpenWith, command, judge.tag)) return false;
  const { weather, taps } = scene;
  switch (code) {
    case 'NO_TAG':
      return !scene.wasOnOffer(command, sentAt);
    case 'TAG_LOST':
      return weather.spells.length > 0 || taps.some(({ to }) => to !== undefined);
    case 'READER_OFFLINE':
      return weather.struck(['reader', 'line']);
    case 'SEVERAL_TAGS':
      return taps.length > 1;
    case 'AUTH_FAILED':
      return command.id === GUESS;
    case 'BAD_NDEF':
      return judge.tag.message() === null;
    default:
      return false;
  }
}

function opensWith(openings, { password = FACTORY_PASSWORD, newPassword = FACTORY_PASSWORD }, tag) {
  if (!tag.isProtected) return openings.includes('none');
  return openings.some((name) => ({ old: password, new: newPassword })[name] === tag.password);
}

export function judgeArrival({ tally }, { card, owner, silentVersions, toldVersion }, event) {
  const { chip, ndef, ndefError, authenticated } = event;
  const story = { event, memory: owner && card.peek(4, 4), chip: card.chip, heard: card.commands.slice(-8) };
  const cutOff = ndefError?.code === 'TAG_LOST';
  tally.count(ndef ? 'arrivals with content' : `arrivals with ${ndefError.code}`);
  if (!owner) return void (chip === null || tally.fault('false successes', story));

  if (chip !== card.chip && !(chip === null && cutOff)) {
    const unanswered = chip === null && silentVersions >= 3 && !toldVersion;
    tally.fault('false successes', story, unanswered && 'chip: null, after three GET_VERSIONs were all lost');
  }
  if ((ndef && !same(ndef, card.message())) || (authenticated && !card.isProtected && !owner.pending))
    tally.fault('false successes', story);
  const truth = {
    TAG_LOST: true,
    BAD_NDEF: card.message() === null,
    AUTH_REQUIRED: card.stored.prot && card.isProtected,
  };
  if (ndefError && !truth[ndefError.code]) tally.fault('false failures', story);
}
