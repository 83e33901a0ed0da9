// One to three tags in quick succession, with their commands and their weather, until all is quiet again.
import { judgeArrival } from './arrival-judge.js';
import { AUTO_KEY } from './owner.js';
import { judgeResult } from './result-judge.js';
import { judgeTaps } from './tap-judge.js';
import { Weather } from './weather.js';

/** After the last tap and the last fault. No command waits longer than this. */
const SETTLES_WITHIN_MS = 10_000;
/** PN532 commands, as its trace has them. */
const [WAIT_FOR_CARD, CARD_LISTED, TO_TAG] = [/^D44A0100$/, /^D54B01/, /^D4(42|4001)/];
const PWD_AUTH = /^D4(?:42|4001)1B(.{8})/;

const isEmpty = ({ state, tags }) => state === 'online' && tags.length === 0;

export class Scene {
  /** `{visitor, from, to, powerUps}`. */
  taps = [];
  /** When the reader was talking to a tag: `{visitor, from, to}`. */
  busy = [];
  #waiting = new Set();
  #selected;

  /** The `cast` are `{card, owner, judge}`, the last two for tags only. */
  constructor(world, cast) {
    this.world = world;
    this.start = world.rig.clock.elapsed();
    this.visitors = cast.map((each) => ({
      ...each,
      events: [],
      listedAt: [],
      counterBefore: each.card.counter,
    }));
    this.judges = cast.flatMap(({ judge }) => judge ?? []);
  }

  async play() {
    const { rig, random, tally } = this.world;
    const { clock, station, pn532 } = rig;
    const duration = this.#schedule();
    this.weather = new Weather(this.world, {
      duration,
      wobble: (ms) => this.#wobble(ms),
      onFault: (kind) => kind === 'radio' || this.#selected?.judge?.noteDoubt(),
    });
    station.on('event', this.#onEvent);
    pn532.on('exchange', this.#onExchange);

    await clock.advance(duration + 1);
    this.weather.clear();
    await this.#tapOnceRecovered();
    const mendedAt = Math.max(...this.weather.spells.map(({ kind, to }) => (kind === 'radio' ? 0 : to)));
    const isListening = ({ command, answer, start } = pn532.trace.at(-1)) =>
      WAIT_FOR_CARD.test(command) && !answer && start > mendedAt;
    const settle = () =>
      clock
        .until(() => isListening() && this.#waiting.size === 0 && isEmpty(station.status), SETTLES_WITHIN_MS)
        .catch(() => this.#waiting.size > 0 || tally.fault('taps lost', { stuck: station.status }));
    await settle();
    await clock.advance(random.between(50, 400));
    // A tag may have been found at the last moment, with the answer still on its way.
    await settle();

    station.off('event', this.#onEvent);
    pn532.off('exchange', this.#onExchange);
    rig.events.length = 0;
    for (const command of this.#waiting) tally.fault('commands with no result', command);
    judgeTaps(this.world, this);
    tally.count('taps', this.taps.length);
  }

  /** Whether its tag lay alone and undisturbed on the reader, for long enough, while the command waited. */
  wasOnOffer({ timeout, op }, sentAt) {
    const alone = this.visitors.length === 1 && this.judges[0].commands.length === 1;
    const overlap = ({ from, to = Infinity }) => Math.min(to, sentAt + timeout) - Math.max(from, sentAt);
    return (
      alone &&
      op !== 'lock' &&
      this.weather.spells.length === 0 &&
      this.taps.some((tap) => overlap(tap) > 300)
    );
  }

  #schedule() {
    const { rig, random } = this.world;
    const { visitors } = this;
    const plans = visitors.map(({ owner }) => owner?.plan() ?? []);
    const anyTagWillDo = visitors.length === 1 || visitors.every(({ owner }) => owner?.isPlain);
    visitors.forEach(({ judge }, index) => judge?.begin(plans.flat(), plans[index]));
    const pickDwell = () => random.between(20, random.pick([150, 500, 800, 1200]));

    let [start, end] = [100, 0];
    visitors.forEach((visitor, index) => {
      const dwell = pickDwell();
      rig.clock.after(start, () => this.#tap(visitor, dwell));
      for (const planned of plans[index]) {
        const isSmall = JSON.stringify(planned.records ?? planned.steps ?? '').length < 80;
        const unaddressed = anyTagWillDo && isSmall && !planned.confirm && random.chance(0.4);
        const command = {
          ...planned,
          timeout: random.pick([0, 200, 600, 600, 1500]),
          ...(!unaddressed && { uid: visitor.card.uidHex }),
        };
        rig.clock.after(start + random.between(-100, dwell / 4), () => this.#send(command));
      }
      end = Math.max(end, start + dwell);
      // The next tag follows at once, or joins this one. A reader is not asked to tell three apart.
      start =
        index === 0 && random.chance(0.3) ? start + random.between(0, dwell) : end + random.between(0, 100);
    });
    if (visitors.length > 1 || random.chance(0.6)) return end;

    const [again, dwell] = [end + random.between(20, 900), pickDwell()];
    rig.clock.after(again, () => this.#tap(visitors[0], dwell));
    this.world.tally.count('second taps of one tag');
    return again + dwell;
  }

  /** A short tap, as soon as the driver has had its time to get over the last fault. Nothing excuses losing it. */
  async #tapOnceRecovered() {
    const { rig, random, tally } = this.world;
    const recoveredInMs = Math.max(...this.weather.shadows.map(({ to }) => to)) - rig.clock.elapsed();
    if (recoveredInMs < 0) return;
    await rig.clock.advance(recoveredInMs + 1);
    // A card of its own, which cannot be taken for a tag that has not left yet, and which no command can change.
    const visitor = { card: this.world.newCard(), events: [], listedAt: [] };
    const dwell = random.between(160, 300);
    this.visitors.push(visitor);
    this.#tap(visitor, dwell);
    tally.count('taps right after a fault');
    await rig.clock.advance(dwell + 1);
  }

  #tap(visitor, dwell) {
    const { clock, field } = this.world.rig;
    const { card } = visitor;
    const tap = { visitor, from: clock.elapsed() };
    const { powerUps } = card;
    this.taps.push(tap);
    field.place(card);
    clock.after(dwell, () => {
      field.lift(card);
      Object.assign(tap, { to: clock.elapsed(), powerUps: card.powerUps - powerUps });
    });
  }

  #wobble(ms) {
    const { clock, field } = this.world.rig;
    field.lift();
    clock.after(ms, () => this.taps.forEach(({ visitor, to }) => to ?? field.place(visitor.card)));
  }

  async #send(command) {
    const { rig, tally } = this.world;
    const sentAt = rig.clock.elapsed();
    tally.count('commands');
    this.#waiting.add(command);
    const result = await rig.submit(command);
    if (this.#waiting.delete(command)) judgeResult(this.world, this, { command, sentAt }, result);
  }

  #onEvent = (heard) => {
    const event = { ...heard, at: this.world.rig.clock.elapsed() };
    const visitor = this.visitors.find(({ card }) => card.uidHex === event.uid);
    if (!visitor) return this.world.tally.fault('taps doubled', { ofNoTag: event });
    if (event.event === 'arrived') judgeArrival(this.world, this, visitor, event);
    else visitor.tookAutoKey = false;
    visitor.events.push(event);
  };

  #onExchange = ({ command, answer, start, end }) => {
    if (CARD_LISTED.test(answer)) {
      this.#selected = this.visitors.find(({ card }) => answer.includes(card.uidHex));
      this.#selected?.listedAt.push(this.world.rig.clock.elapsed());
    }
    const visitor = this.#selected;
    if (TO_TAG.test(command)) this.busy.push({ visitor, from: start, to: end });
    const password = PWD_AUTH.exec(command)?.[1];
    if (!password || !visitor?.judge) return;
    visitor.judge.noteDoubt();
    // After the answer's code and status.
    if (password === AUTO_KEY.password && answer.startsWith(`00${AUTO_KEY.pack}`, 4))
      visitor.tookAutoKey = true;
  };
}
