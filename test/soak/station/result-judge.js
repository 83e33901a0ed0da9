// Judges a result by what the tag holds at that moment.
import { isDeepStrictEqual as same } from 'node:util';
import { text } from '../../support/station.js';
import { FACTORY_PASSWORD } from '../watched-tag.js';
import { PASSWORD_IN_DOUBT } from './excuses.js';
import { GUESS, STALE } from './owner.js';
import { recordsOf } from './tag-judge.js';

const READ_ONLY_OPS = ['read', 'info', 'dump', 'auth', 'raw'];

const mayWrite = ({ op, dryRun }) => !dryRun && !READ_ONLY_OPS.includes(op);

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
  info: (_, { chip, config }, { tag }) =>
    chip === tag.chip && (config ? config.attempts === tag.stored.authlim : tag.hidesPages),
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
      heard: commands?.slice(-10),
      spells: scene.weather.spells.slice(-4).map(({ what }) => what),
    };
  };
  tally.count(result.ok ? 'commands that succeeded' : `commands that ended in ${result.error.code}`);
  if (judge) {
    const strays = scene.judges.filter((each) => each !== judge || !mayWrite(command));
    if (strays.some(({ writes }) => writes.length > 0)) tally.fault('commands run twice', story());
  }
  if (judge?.owner.ruined) {
    // Counted once already.
  } else if (result.ok) {
    const holds = judge && (command.dryRun || CLAIMS[command.op](command, result.data, judge.owner));
    if (!holds) tally.fault('false successes', story());
    else if (command.op === 'auth') judge.owner.needsAuth = false;
    else if (judge.owner.pending) judge.owner.finish();
  } else if (judge && result.error.code === 'AUTH_FAILED' && ![GUESS, STALE].includes(command.id)) {
    judge.owner.needsAuth = true;
    tally.fault('false failures', story(), judge.hasDoubts && PASSWORD_IN_DOUBT);
  } else if (!isTrue(result.error, command, judge, scene, sentAt)) {
    tally.fault('false failures', story());
    // Its owner would try for ever, and the one fault be counted each time.
    if (judge) judge.owner.retired = true;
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
      return (
        weather.spells.length > 0 || taps.some(({ visitor, to }) => to && (!judge || visitor.judge === judge))
      );
    case 'READER_OFFLINE':
      return weather.struck(['reader', 'line']);
    case 'SEVERAL_TAGS':
      return taps.length > 1;
    case 'AUTH_FAILED':
      return [GUESS, STALE].includes(command.id);
    case 'AUTH_REQUIRED':
      return command.id === STALE && judge.tag.hidesPages;
    case 'UNSUPPORTED':
      return !judge;
    case 'BAD_NDEF':
      return judge?.tag.message() === null;
    default:
      return false;
  }
}

function opensWith(openings, { password = FACTORY_PASSWORD, newPassword = FACTORY_PASSWORD }, tag) {
  if (!tag.isProtected) return openings.includes('none');
  return openings.some((name) => ({ old: password, new: newPassword })[name] === tag.password);
}
