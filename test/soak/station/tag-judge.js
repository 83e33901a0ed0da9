// Judges everything that a tag hears, as it hears it.
import { isDeepStrictEqual } from 'node:util';
import { FACTORY_PASSWORD, MARKER } from '../watched-tag.js';
import { HARSH_TEAR } from './excuses.js';
import { AUTO_KEY, GUESS, STALE } from './owner.js';

export const recordsOf = ({ records, steps }) => records ?? steps?.[0].records;

export class TagJudge {
  /** The commands of the present scene. */
  commands = [];
  /** Those of them that its own owner sent. */
  #ownCommands = [];
  /** Page writes since the last result. */
  writes = [];
  #heard = new Set();
  #message;
  #oneWayBits;
  /** How often it has heard each wrong password, since it last accepted that one. */
  #refusals = new Map();
  #accepted = new Set();
  /** How many passwords may have gone unanswered, for all that the driver can tell, since `autoKey` last worked. */
  #doubts = 0;
  #hasTakenAutoKey = false;
  #wasTornHarshly = false;

  constructor(owner, { tally, tears }) {
    Object.assign(this, { owner, tally, tears, tag: owner.tag });
    this.#oneWayBits = this.tag.oneWayBits;
    this.tag.onCommand = ({ hex, write, wrongPassword }) => {
      if (hex.startsWith(MARKER) && this.#heardBefore(hex)) tally.fault('commands run twice', hex);
      if (hex.startsWith('1B')) this.#judgePassword(hex.slice(2), wrongPassword);
      if (write) this.#judgeWrite(write);
    };
  }

  begin(commands, ownCommands) {
    this.commands = commands;
    this.#ownCommands = ownCommands;
    this.#heard.clear();
    this.#wasTornHarshly = false;
    this.#message = this.tag.message({ mirrored: false });
  }

  /** Whether an arrival should be `authenticated`. */
  get awaitsAutoKey() {
    const { password, pack, isProtected, blocked } = this.tag;
    return isProtected && !blocked && password === AUTO_KEY.password && pack === AUTO_KEY.pack;
  }

  get hasDoubts() {
    return this.#doubts > 0;
  }

  /** An unanswered password is sent once more to a tag that has accepted it, and always where there is no limit. */
  get mayWithholdAutoKey() {
    const { failedAttempts, settings, showsNoLimit } = this.tag;
    // The last attempt is left to the tag's owner.
    if (settings.authlim > 0 && failedAttempts + 1 >= settings.authlim) return true;
    return !showsNoLimit && this.#doubts > (this.#hasTakenAutoKey ? 1 : 0);
  }

  /** A password has left for this tag, or a fault may have swallowed one on the way. */
  noteDoubt() {
    this.#doubts++;
  }

  /** An arrival that was interrupted may have sent it again since, unanswered. */
  autoKeyAccepted({ lastOfAll }) {
    this.#hasTakenAutoKey = true;
    if (lastOfAll) this.#doubts = 0;
  }

  #heardBefore(hex) {
    return this.#heard.size === this.#heard.add(hex).size;
  }

  #judgePassword(password, wrong) {
    if (!wrong) {
      this.#accepted.add(password);
      this.#refusals.delete(password);
      return;
    }
    this.tally.count('wrong passwords heard');
    if (this.tag.showsNoLimit) return;
    this.#refusals.set(password, (this.#refusals.get(password) ?? 0) + 1);
    if (this.#refusals.get(password) > this.#attemptsFor(password))
      this.#fault('passwords tried too often', `${password} was sent`);
    if (this.tag.blocked) this.#ruin('wrong passwords blocked it');
  }

  /** How often a tag that may limit the attempts can be sent this wrong password. */
  #attemptsFor(password) {
    // Its answer may be lost, and it was right before.
    if (password === AUTO_KEY.password) return this.#accepted.has(password) ? 2 : 1;
    const command = this.#ownCommands.find(
      (each) => [GUESS, STALE].includes(each.id) && each.password === password,
    );
    if (!command) return 0;
    const isNeeded =
      command.op === 'auth' || this.tag.hidesPages || (command.op === 'write' && !command.dryRun);
    return isNeeded ? 1 : 0;
  }

  /** The tag could be taken away after any write, so it must be sound after each. */
  #judgeWrite(write) {
    const { tag, owner } = this;
    this.writes.push(write);
    this.tally.count(write.torn ? 'page writes torn' : 'page writes');
    this.#wasTornHarshly ||= write.torn && this.tears === 'harsh';
    if (write.page === tag.model.configPage + 2) this.#hasTakenAutoKey = false;
    const { newPassword, op } = owner.pending?.command ?? {};
    const passwords = [owner.key.password, newPassword, FACTORY_PASSWORD];

    if (op !== 'lock' && tag.oneWayBits !== this.#oneWayBits) this.#ruin('one-way bits were set');
    if (tag.isProtected && !passwords.includes(tag.password)) this.#ruin('nobody knows its password');
    if (tag.stored.cfglck && write.page === tag.model.configPage + 1) this.#ruin('CFGLCK was set');

    const message = tag.message({ mirrored: false });
    if (!message?.length || isDeepStrictEqual(message, this.#message)) return;
    this.#message = message;
    if (!this.commands.some((command) => isStoredFormOf(recordsOf(command), message)))
      this.#ruin('it holds a third message');
  }

  #ruin(what) {
    const excuse = this.#wasTornHarshly && { ...HARSH_TEAR, cause: `${HARSH_TEAR.cause}: ${what}` };
    if (!this.owner.ruined) this.#fault('ruined tags', what, excuse);
    this.owner.ruined = this.owner.retired = true;
  }

  #fault(counter, what, excuse) {
    const { chip, quirks, commands, writes } = this.tag;
    const story = { what, chip, ...quirks, command: this.#ownCommands[0], heard: commands.slice(-8) };
    this.tally.fault(counter, { ...story, writes: writes.slice(-5) }, excuse);
  }
}

/** What is stored under a mirror is of no account. */
function isStoredFormOf(records, message) {
  if (!records || message.length !== 1) return false;
  const pattern = new RegExp(`^${records[0].text.replace('{uid}', '.{14}')}$`, 's');
  return message[0].lang === 'en' && pattern.test(message[0].text);
}
