// One to three taps in quick succession, with their commands and their weather, until all is quiet again.
import { judgeArrival, judgeResult } from './result-judge.js';
import { judgeTaps } from './tap-judge.js';
import { Weather } from './weather.js';

/** A reader is back within 5 s, after an outage of up to 4 s. No command waits longer than that. */
const SETTLES_WITHIN = 10_000;

const isEmpty = ({ state, tags }) => state === 'online' && tags.length === 0;

export class Scene {
  /** `{card, owner, from, to, events, listedAt}`. */
  taps = [];
  /** When the reader was talking to a tag: `{from, to}`. */
  busy = [];
  #waiting = new Set();
  #selected;

  /** `visitors` are `{card, owner, judge}`, the last two for tags only. */
  constructor(world, visitors) {
    Object.assign(this, { world, visitors });
    this.judges = visitors.flatMap(({ judge }) => judge ?? []);
  }

  async play() {
    const { rig, random, tally } = this.world;
    const { clock, station, pn532 } = rig;
    const duration = this.#schedule();
    this.weather = new Weather(this.world, { duration, wobble: (ms) => this.#wobble(ms) });
    station.on('event', this.#onEvent);
    pn532.on('exchange', this.#onExchange);

    await clock.advance(duration + 1);
    this.weather.clear();
    const quietFrom = Math.max(clock.elapsed(), ...this.weather.spells.map(({ to }) => to));
    const isQuiet = () => this.#waiting.size === 0 && isEmpty(station.status);
    // The PN532 is waiting for a card again.
    const undisturbed = !this.weather.struck(['line', 'reader']);
    const isListening = ({ command, answer, start } = pn532.trace.at(-1)) =>
      command === 'D44A0100' && !answer && (undisturbed || start > quietFrom);
    const settle = () =>
      clock
        .until(() => isListening() && isQuiet(), SETTLES_WITHIN)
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
    const [{ from, to = Infinity }, other] = this.taps.length > 0 ? this.taps : [{ from: Infinity }];
    const alone = !other && this.visitors.length === 1 && this.judges[0].commands.length === 1;
    const overlap = Math.min(to, sentAt + timeout) - Math.max(from, sentAt);
    return alone && op !== 'lock' && this.weather.spells.length === 0 && overlap > 300;
  }

  #schedule() {
    const { rig, random } = this.world;
    const { visitors } = this;
    const plans = visitors.map(({ owner }) => owner?.plan() ?? []);
    const anyTagWillDo = visitors.length === 1 || visitors.every(({ owner }) => owner?.isPlain);
    for (const judge of this.judges) judge.begin(plans.flat());

    let [start, end] = [100, 0];
    visitors.forEach((visitor, index) => {
      const dwell = random.between(20, random.pick([150, 500, 500, 1200]));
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
    return end;
  }

  #tap({ card, owner }, dwell) {
    const { clock, field } = this.world.rig;
    const tap = { card, owner, from: clock.elapsed(), events: [], listedAt: [], silentVersions: 0 };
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
    clock.after(ms, () => this.taps.forEach(({ card, to }) => to ?? field.place(card)));
  }

  async #send(command) {
    const { rig, tally } = this.world;
    const sentAt = rig.clock.elapsed();
    tally.count('commands');
    this.#waiting.add(command);
    const result = await rig.submit(command);
    if (this.#waiting.delete(command)) judgeResult(this.world, this, { command, sentAt }, result);
  }

  #onEvent = (event) => {
    const tap = this.taps.find(({ card }) => card.uidHex === event.uid);
    if (!tap) return this.world.tally.fault('taps doubled', { ofNoTag: event });
    tap.events.push({ ...event, at: this.world.rig.clock.elapsed() });
    if (event.event === 'arrived') judgeArrival(this.world, tap, event);
  };

  #onExchange = ({ command, answer, start, end }) => {
    const at = this.world.rig.clock.elapsed();
    if (command.startsWith('D442')) this.busy.push({ from: start, to: end });
    if (answer.startsWith('D54B01')) {
      this.#selected = this.taps.find(({ card }) => answer.includes(card.uidHex));
      this.#selected?.listedAt.push(at);
    }
    if (!command.startsWith('D44260') || !this.#selected) return;
    if (answer === 'D54301') this.#selected.silentVersions++;
    // On a noisy line the answer may not reach the driver.
    else if (answer.startsWith('D5430000') && !this.weather.struck(['line']))
      this.#selected.toldVersion = true;
  };
}
