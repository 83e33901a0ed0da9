// A tag, and someone who uses it by the manual: with the right password, and repeating a change that was cut off.
import { SIM_CHIPS, SimTag } from '#daemon/sim/index.js';
import { LAYOUTS, text, TIMINGS, withPassword } from '../../support/station.js';
import { marker, WatchedTag } from '../watched-tag.js';

export const AUTO_KEY = { password: '51735173', pack: '5173' };

/** The ids of commands with a wrong password: an `auth` with a new one, and a flow that keeps using an old one. */
export const [GUESS, STALE] = ['guess', 'stale'];

const USES = {
  write: 8,
  read: 3,
  info: 1,
  dump: 1,
  erase: 1,
  raw: 2,
  sequence: 1,
  auth: 1,
  guess: 1,
  stale: 3,
};
/** Most tags go unsigned, since signing and checking take longer than all the rest of a tap. */
const SIGNATURES = { none: 6, own: 1, copied: 1 };
const COPIED = Buffer.from(new SimTag({ chip: 'NTAG213', uid: '04000000000080' }).signature).toString('hex');
const STALE_PASSWORD = 'BADC0DE5';
/** Bits of the ACCESS byte, whose lowest three are the attempt limit. */
const [PROT, NFC_CNT_EN] = [0x80, 0x10];
const CHANGES = { protect: 8, unprotect: 5, configure: 3, mirror: 3, lock: 1 };

let serial = 0;

export class Owner {
  /** The fields that open the tag. */
  key = {};
  /** The change of settings that is under way: `{command, before}`. */
  pending;
  retired = false;
  /** The daemon has withheld the right password, or has had no answer to it. The manual's fix is `auth`. */
  needsAuth = false;

  constructor(random) {
    const signature = random.weighted(SIGNATURES);
    this.random = random;
    this.originality = signature === 'own' ? 'genuine' : 'invalid';
    this.tag = new WatchedTag({
      chip: random.pick(SIM_CHIPS),
      uid: `04${random.hex(6)}`,
      configApplies: random.pick(TIMINGS),
      blocks: random.pick(['atLimit', 'afterLimit']),
      silentOnWrongPassword: random.chance(0.2),
      signature: { none: '00'.repeat(32), copied: COPIED }[signature],
      counter: random.between(0, 100_000),
    });
    const access = this.tag.model.counter && random.chance(0.5) ? NFC_CNT_EN : 0;
    this.tag.poke(this.tag.model.configPage + 1, Uint8Array.of(access));
    if (random.chance(0.25)) this.#protectElsewhere(access | random.pick([0, PROT]) | random.pick([0, 3]));
  }

  get hasMirror() {
    return this.tag.stored.mirrorOffset !== 0;
  }

  /** Anyone's command may run on it. */
  get isPlain() {
    return !this.key.password && !this.hasMirror && !this.pending;
  }

  /** The commands for one tap. A change of settings comes alone, since the others depend on its outcome. */
  plan() {
    const { random, tag } = this;
    if (this.needsAuth && tag.isProtected) return [{ op: 'auth', password: tag.password }];
    if (!this.pending && random.chance(0.25)) {
      const wanted = random.weighted(CHANGES);
      this.pending = { command: { ...this.#change(wanted), ...this.key }, before: this.tag.stored };
    }
    if (this.pending) return [this.pending.command];
    const uses = Array.from({ length: random.between(1, 3) }, () => this.#use(random.weighted(USES)));
    const guesses = uses.filter(({ id }) => id === GUESS || id === STALE);
    if (guesses.length > 0) return [guesses[0]];
    if (!this.hasMirror) return uses;
    // A write switches the mirror off.
    if (['write', 'erase', 'sequence'].includes(uses[0].op))
      this.pending = { command: uses[0], before: this.tag.stored };
    return [uses[0]];
  }

  /** The pending change has succeeded. */
  finish() {
    const { op, newPassword, newPack } = this.pending.command;
    if (op === 'protect') this.key = { password: newPassword, pack: newPack };
    if (op === 'unprotect') this.key = {};
    if (op === 'lock') this.retired = true;
    this.pending = undefined;
  }

  /** With `autoKey`, by a daemon other than the one under test. */
  #protectElsewhere(access) {
    this.key = AUTO_KEY;
    withPassword(this.tag, this.tag.chip, { ...AUTO_KEY, access: access.toString(16).padStart(2, '0') });
  }

  #use(name) {
    const { key, tag } = this;
    if (name === 'write') return { op: 'write', records: this.#message(), ...key };
    if (name === 'raw') return { op: 'raw', hex: marker(++serial), ...key };
    if (name === 'sequence')
      return { op: 'sequence', steps: [{ op: 'write', records: this.#message() }, { op: 'read' }], ...key };
    if (name === 'guess' && key.password && tag.failedAttempts === 0)
      return { id: GUESS, op: 'auth', password: this.random.hex(4) };
    if (name === 'stale' && key.password) return { id: STALE, password: STALE_PASSWORD, ...this.#staleUse() };
    const isNeedless = ['guess', 'stale'].includes(name) || (name === 'auth' && !key.password);
    return { op: isNeedless ? 'read' : name, ...key };
  }

  /** Nothing here can change the tag: the write goes only to one whose every user page is protected. */
  #staleUse() {
    const write = { op: 'write', records: this.#message() };
    const refused = this.tag.stored.auth0 === 4 ? [write] : [];
    return this.random.pick([{ op: 'read' }, { op: 'info' }, { ...write, dryRun: true }, ...refused]);
  }

  #change(name) {
    const { random, tag } = this;
    if (name === 'unprotect' && this.key.password) return { op: 'unprotect' };
    if (name === 'configure' && tag.model.counter)
      return { op: 'configure', counter: !tag.stored.counterEnabled };
    if (name === 'mirror') return { op: 'write', mirror: true, records: [text(`${random.hex(2)} {uid}`)] };
    if (name === 'lock') return { op: 'lock', readOnly: true, confirm: true };
    const { password, pack } = random.chance(0.4)
      ? AUTO_KEY
      : { password: random.hex(4), pack: random.hex(2) };
    return {
      op: 'protect',
      newPassword: password,
      newPack: pack,
      access: random.pick(['write', 'readWrite']),
      fromPage: random.pick([4, 4, 8, tag.model.configPage]),
      attempts: random.pick([0, 3, 7]),
      confirm: true,
    };
  }

  #message() {
    const { random } = this;
    const longest = random.chance(0.05) ? LAYOUTS[this.tag.chip].capacity - 10 : 36;
    return [text(random.hex(random.between(4, longest / 2)))];
  }
}
