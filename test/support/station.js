import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { validateCommand } from '#daemon/api/validate.js';
import { silentLog } from '#daemon/base/log.js';
import { Pn532Reader } from '#daemon/readers/pn532/reader.js';
import { SIM_PUBLIC_KEY, SimField, SimPn532, SimTag } from '#daemon/sim/index.js';
import { stationWithDrivers } from '#daemon/app/station.js';
import { AttemptLedger } from '#daemon/store/attempts.js';
import { VirtualClock } from './virtual-clock.js';

/** The UID of the datasheets' worked examples. */
export const UID = '04E141124C2880';

/** From the datasheets' memory maps. */
export const LAYOUTS = {
  NTAG210: { lastUser: 0x0f, cfg0: 0x10, capacity: 46 },
  NTAG212: { lastUser: 0x23, cfg0: 0x25, capacity: 121 },
  NTAG213: { lastUser: 0x27, cfg0: 0x29, capacity: 137 },
  NTAG215: { lastUser: 0x81, cfg0: 0x83, capacity: 492 },
  NTAG216: { lastUser: 0xe1, cfg0: 0xe3, capacity: 868 },
  NTAG213F: { lastUser: 0x27, cfg0: 0x29, capacity: 137 },
  NTAG216F: { lastUser: 0xe1, cfg0: 0xe3, capacity: 868 },
};
export const TIMINGS = ['atOnce', 'atSelection', 'atPowerUp'];

export const url = (address) => ({ type: 'url', url: address });
export const text = (content) => ({ type: 'text', text: content, lang: 'en' });
export const newTag = (chip = 'NTAG213', options = {}) => new SimTag({ chip, uid: UID, ...options });

/** Gives a tag a password behind the driver's back. `access` is the ACCESS byte. */
export function withPassword(
  tag,
  chip,
  { password = '11223344', pack = 'AABB', auth0 = '04', access = '00' } = {},
) {
  const { cfg0 } = LAYOUTS[chip];
  return tag.poke(cfg0, `${tag.peek(cfg0).slice(0, 6)}${auth0}${access}000000${password}${pack}0000`);
}

export const passwordsSent = (tag) =>
  tag.commands.filter((hex) => hex.startsWith('1B')).map((hex) => hex.slice(2, 10));
export const pagesWritten = (tag) => tag.writes.map(({ page }) => page);

/** Call in a `describe`: each test gets a data directory, whose ledger `open` loads as a restart would. */
export function ledgerFolder() {
  const folder = { open: () => AttemptLedger.open(folder.path, silentLog) };
  beforeEach(async () => {
    folder.path = await mkdtemp(join(tmpdir(), 'attempts-'));
    folder.file = join(folder.path, 'attempts.json');
  });
  afterEach(() => rm(folder.path, { recursive: true, force: true }));
  return folder;
}

/** Virtual time stands still while a ledger is written to the real disk. */
class DiskAwareClock extends VirtualClock {
  #saving;

  watch(ledger) {
    ledger.save = () => (this.#saving = AttemptLedger.prototype.save.call(ledger));
  }

  async until(check, limit) {
    for (;;) {
      const { value } = await super.until(() => (this.#saving || check()) && { value: check() }, limit);
      if (value) return value;
      const saving = this.#saving;
      await saving;
      if (this.#saving === saving) this.#saving = undefined;
    }
  }
}

/** A station with the real PN532 driver on a simulated reader, in virtual time. */
export class Rig {
  clock = new DiskAwareClock();
  field = new SimField();
  pn532 = new SimPn532(this.field, { clock: this.clock });
  events = [];
  #ids = 0;

  /** `before` may set the scene, such as a resting tag, before the station starts. */
  static async start({ keys = {}, before, attempts, ...options } = {}) {
    const rig = new Rig();
    const { clock } = rig;
    before?.(rig);
    if (attempts) clock.watch(attempts);
    rig.station = stationWithDrivers({
      bridge: 'hall',
      name: 'door',
      reader: new Pn532Reader(rig.pn532.open, { clock, log: silentLog }),
      keys: new Map(Object.entries(keys)),
      allow: ['irreversible', 'raw'],
      trustedKeys: [SIM_PUBLIC_KEY],
      attempts: attempts ?? (await AttemptLedger.open(undefined, silentLog)),
      clock,
      log: silentLog,
      ...options,
    });
    rig.station.on('event', (event) => rig.events.push(event));
    let spoke = false;
    rig.station.once('status', () => (spoke = true));
    rig.station.start();
    await clock.until(() => spoke);
    return rig;
  }

  get eventNames() {
    return this.events.map(({ event }) => event);
  }

  /** Resolves with the next event of this name, after doing something. */
  next(name, act = () => {}) {
    const seen = this.events.length;
    act();
    return this.clock.until(() => this.events.slice(seen).find(({ event }) => event === name));
  }

  place(tag) {
    return this.next('arrived', () => this.field.place(tag));
  }

  async lift(tag) {
    this.field.lift(tag);
    await this.clock.until(() => this.station.status.tags.length === this.field.cards.length);
  }

  async retap(tag) {
    await this.lift(tag);
    return this.place(tag);
  }

  /** Leaves time standing: the promise settles only while the clock runs. */
  submit(command) {
    return this.station.submit(validateCommand('reader', { id: `c${++this.#ids}`, ...command }));
  }

  send(command) {
    return this.clock.run(this.submit(command));
  }

  async data(command) {
    const result = await this.send(command);
    assert.equal(result.ok, true, JSON.stringify(result.error));
    return result.data;
  }

  /** The warnings of a command that succeeds, as one text. */
  async warnings(command) {
    const result = await this.send(command);
    assert.equal(result.ok, true, JSON.stringify(result.error));
    return result.warnings?.join('\n') ?? '';
  }

  async refused(command, code) {
    const result = await this.send(command);
    assert.equal(result.error?.code, code, JSON.stringify(result));
    return result.error;
  }
}

/** A rig with this tag on its reader. */
export async function rigWith(tag, options) {
  const rig = await Rig.start(options);
  await rig.place(tag);
  return rig;
}
