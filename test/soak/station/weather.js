// What goes wrong during one scene, with a record of when it did.
import { tear } from '#daemon/sim/index.js';

const KINDS = {
  calm: 4,
  line: 6,
  edge: 6,
  'line edge': 2,
  unplug: 1,
  powerCycle: 1,
  hang: 1,
  'edge unplug': 1,
};
const RADIO_FAULTS = [
  ...['cutBefore', 'cutDuring', 'cutDuring', 'cutAfter', 'cutAfterAnswer'],
  ...['dropCommand', 'damageCommand', 'dropAnswer', 'damageAnswer'],
];
/** The longest that a tag wobbles out of the field. */
const WOBBLE_MS = 100;
/** How long the driver may take to get over each kind of fault. */
const RECOVERY_MS = { radio: 0, line: 150, reader: 1500 };
const WRITE = 0xa2;
const LAST_HEADER_PAGE = 6;

const touches = (spells, kinds, from, to) =>
  spells.some((spell) => kinds.includes(spell.kind) && spell.from <= to && spell.to >= from);

export class Weather {
  /** `{kind, what, from, to}`, where the kind is `line`, `radio` or `reader`. */
  spells = [];
  /** The same, each with the time that the driver has to get over it. */
  shadows = [];
  #timers = [];

  /** `wobble(ms)` takes the tags out of the field for that long, and `onFault(kind)` hears of each fault. */
  constructor({ rig, random, tally, tears }, { duration, wobble, onFault }) {
    Object.assign(this, { rig, random, tally, tears, duration, wobble, onFault });
    this.kind = random.weighted(KINDS);
    for (const part of this.kind.split(' ')) this[part]();
  }

  /** Whether a fault of one of these kinds touched this time. */
  struck(kinds, from = -Infinity, to = Infinity) {
    return touches(this.spells, kinds, from, to);
  }

  /** Whether such a fault, or the recovery from it, touched this time. */
  shadowed(kinds, from, to) {
    return touches(this.shadows, kinds, from, to);
  }

  /** Lets what has begun run out, and starts nothing new. */
  clear() {
    const { cable } = this.rig.pn532;
    for (const cancel of this.#timers) cancel();
    for (const wire of [cable.toHost, cable.toDevice]) Object.assign(wire, { tamper: undefined, delay: 0 });
    this.rig.field.faults.choose = undefined;
  }

  calm() {}

  /** At most one byte of a frame is hit: two can cancel out in the PN532's checksum. */
  line() {
    const { random } = this;
    const { cable } = this.rig.pn532;
    const rate = random.pick([0.01, 0.03, 0.1]);
    for (const wire of [cable.toHost, cable.toDevice]) {
      wire.tamper = (sent) => {
        wire.delay = 0;
        if (sent.length === 0 || !random.chance(rate)) return sent;
        const [bytes, at] = [[...sent], random.between(0, sent.length - 1)];
        const fault = random.pick(['dropped', 'flipped', 'inserted', 'delayed']);
        if (fault === 'dropped') bytes.splice(at, 1);
        if (fault === 'flipped') bytes[at] ^= 1 << random.between(0, 7);
        if (fault === 'inserted') bytes.splice(at, 0, random.between(0, 255));
        if (fault === 'delayed') wire.delay = random.between(5, 400);
        this.#note('line', `serial bytes ${fault}`, wire.delay);
        return bytes;
      };
    }
  }

  edge() {
    const { random } = this;
    const rate = random.pick([0.003, 0.02, 0.15]);
    const { field } = this.rig;
    field.faults.choose = ([code, page]) => {
      // A write draws the most power. A tear does the most harm in a message's header and in the settings.
      const isVital = () =>
        page <= LAST_HEADER_PAGE || field.cards.some(({ model }) => page >= model?.configPage);
      const tears = code === WRITE && random.chance(isVital() ? 0.3 : 0.05);
      if (!tears && !random.chance(rate)) return undefined;
      const fault = tears ? 'cutDuring' : random.pick(RADIO_FAULTS);
      const garble = tear(this.tears, random.hex(4));
      this.#note('radio', fault.startsWith('cut') ? 'flickers' : 'radio frames lost or damaged');
      return { fault, garble, flicker: true };
    };
    if (random.chance(0.5)) return;
    this.#sometime(() => {
      const ms = random.between(1, WOBBLE_MS);
      this.#note('radio', 'wobbles', ms);
      this.wobble(ms);
    });
  }

  unplug() {
    const { cable } = this.rig.pn532;
    this.#outage('unpluggings', cable.unplug.bind(cable), cable.replug.bind(cable));
  }

  hang() {
    const silence = (silent) => () => (this.rig.pn532.cable.silent = silent);
    this.#outage('reader hangs', silence(true), silence(false));
  }

  powerCycle() {
    this.#sometime(() => {
      this.#note('reader', 'power cuts');
      this.rig.pn532.powerCycle();
    });
  }

  #outage(what, begin, end) {
    this.#sometime(() => {
      const ms = this.random.between(1, this.random.pick([300, 4000]));
      this.#note('reader', what, ms);
      begin();
      this.rig.clock.after(ms, end);
    });
  }

  #sometime(act) {
    this.#timers.push(this.rig.clock.after(this.random.between(0, this.duration), act));
  }

  #note(kind, what, ms = 0) {
    const from = this.rig.clock.elapsed();
    this.spells.push({ kind, what, from, to: from + ms });
    this.shadows.push({ kind, from, to: from + ms + RECOVERY_MS[kind] });
    this.tally.count(what);
    this.onFault(kind);
  }
}
