// Judges everything that a tag hears, as it hears it.
import { isDeepStrictEqual } from 'node:util';
import { FACTORY_PASSWORD, MARKER } from '../watched-tag.js';
import { AUTO_KEY, GUESS } from './owner.js';

export const recordsOf = ({ records, steps }) => records ?? steps?.[0].records;

export class TagJudge {
  /** The commands of the present scene. */
  commands = [];
  /** Page writes since the last result. */
  writes = [];
  #heard = new Set();
  #message;
  #oneWayBits;
  #autoKeyRefused = false;

  constructor(owner, tally) {
    Object.assign(this, { owner, tally, tag: owner.tag });
    this.#oneWayBits = this.tag.oneWayBits;
    this.tag.onCommand = ({ hex, write, wrongPassword }) => {
      if (hex.startsWith(MARKER) && this.#heardBefore(hex)) tally.fault('commands run twice', hex);
      if (hex.startsWith('1B')) this.#judgePassword(hex.slice(2), wrongPassword);
      if (write) this.#judgeWrite(write);
    };
  }

  begin(commands) {
    this.commands = commands;
    this.#heard.clear();
    this.#message = this.tag.message({ mirrored: false });
  }

  #heardBefore(hex) {
    return this.#heard.size === this.#heard.add(hex).size;
  }

  #judgePassword(password, wrong) {
    const isAutoKey = password === AUTO_KEY.password;
    const isGuess = this.commands.some((command) => command.id === GUESS && command.password === password);
    const allowed = isAutoKey ? !this.#autoKeyRefused : isGuess && !this.#heardBefore(password);
    if (isAutoKey) this.#autoKeyRefused = wrong;
    if (wrong && !allowed) this.#fault('passwords tried too often', `${password} was sent`);
    if (this.tag.blocked) this.#ruin(`${password} blocked it`);
  }

  /** The tag could be taken away after any write, so it must be sound after each. */
  #judgeWrite(write) {
    const { tag, owner } = this;
    this.writes.push(write);
    this.tally.count(write.torn ? 'page writes torn' : 'page writes');
    const { newPassword, op } = owner.pending?.command ?? {};
    const passwords = [owner.key.password, newPassword, FACTORY_PASSWORD];

    if (op !== 'lock' && tag.oneWayBits !== this.#oneWayBits) this.#ruin('one-way bits were set');
    if (tag.isProtected && !passwords.includes(tag.password)) this.#ruin('nobody knows its password');
    if (tag.stored.cfglck && write.page === tag.model.configPage + 1)
      this.#ruin('CFGLCK was set', write.torn && 'a torn ACCESS page came out with CFGLCK set');

    const message = tag.message({ mirrored: false });
    if (!message?.length || isDeepStrictEqual(message, this.#message)) return;
    this.#message = message;
    if (!this.commands.some((command) => isStoredFormOf(recordsOf(command), message)))
      this.#fault('ruined tags', { message }, write.torn && 'a torn page came out as another message');
  }

  #ruin(what, excuse) {
    if (!this.owner.ruined) this.#fault('ruined tags', what, excuse);
    this.owner.ruined = this.owner.retired = true;
  }

  #fault(counter, what, excuse) {
    const { chip, quirks, commands, writes } = this.tag;
    const story = { what, chip, ...quirks, command: this.commands[0], heard: commands.slice(-8) };
    this.tally.fault(counter, { ...story, writes: writes.slice(-5) }, excuse);
  }
}

/** What is stored under a mirror is of no account. */
function isStoredFormOf(records, message) {
  if (!records || message.length !== 1) return false;
  const pattern = new RegExp(`^${records[0].text.replace('{uid}', '.{14}')}$`, 's');
  return message[0].lang === 'en' && pattern.test(message[0].text);
}
