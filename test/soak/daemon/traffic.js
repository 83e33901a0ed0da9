// People at the readers, and a flow that sends commands. It keeps a record of all that happened.
import { setTimeout as delay } from 'node:timers/promises';
import { text, withPassword } from '../../support/station.js';
import { marker, WatchedTag } from '../watched-tag.js';
import { BRIDGE, now } from './site.js';

/** A tag is lifted when the reader has done with it, so that a busy machine loses no tap. This is the most. */
const LONGEST_TAP = 3000;
const READ_COUNTER = '3902';
/** A listing that asks for one UID. */
const SELECT = /^D44A010088(.{14})$/;

export class Traffic {
  /** By reader and UID: `{from, to, firstAt, readAt, soughtAt, records, events}`. No tag comes to a reader twice. */
  taps = new Map();
  /** By id: `{command, sentAt, runs, results}`. */
  commands = new Map();
  /** Tags with an attempt limit and a password that is not `autoKey`: `{tag, readers, inUse}`. */
  strangers = [];
  strays = [];
  lastHeard = 0;
  stopped = false;

  constructor(site, random, slack) {
    Object.assign(this, { site, random, slack });
    for (const { name, pn532 } of site.readers) {
      pn532.on('exchange', ({ command }) => {
        const tap = this.taps.get(`${name} ${SELECT.exec(command)?.[1]}`);
        if (tap) tap.soughtAt = now();
      });
    }
  }

  hear = (reader, channel, payload) => {
    const heard =
      channel === 'event'
        ? this.taps.get(`${reader} ${payload.uid}`)?.events
        : this.commands.get(payload.id)?.results;
    this.lastHeard = now();
    (heard ?? this.strays).push({ ...payload, at: this.lastHeard });
  };

  async run(goesOn) {
    const work = async (reader) => {
      while (goesOn() && !this.stopped) await this.#tap(reader);
    };
    await Promise.all(this.site.readers.map(work));
  }

  /** Sends some recent commands again under their ids, as a flow does that has heard nothing. */
  repeatUnanswered() {
    const recent = [...this.commands.values()].slice(-10 * this.site.readers.length);
    for (const record of recent)
      if (record.results.length === 0 && this.random.chance(0.3)) this.#send(record);
  }

  #send(record) {
    record.sentAt.push(now());
    this.site.client.publish(`${BRIDGE}/reader/${record.reader}/command`, JSON.stringify(record.command), {
      qos: 1,
    });
  }

  async #tap({ name, field }) {
    const { random } = this;
    const stranger = random.chance(0.1) ? this.#strangerFor(name) : undefined;
    const tag = stranger?.tag ?? this.#newTag();
    const tap = { from: now(), events: [] };
    this.taps.set(`${name} ${tag.uidHex}`, tap);
    const record = !stranger && random.chance(0.7) ? this.#command(name, tag) : undefined;
    tap.records = record?.command.records;
    tag.onCommand = ({ hex, write }) => {
      tap.firstAt ??= now();
      if (hex === READ_COUNTER) tap.readAt ??= now();
      if (record && (hex === record.command.hex || (write && tag.message()?.length > 0)))
        record.runs.push(now());
    };

    field.place(tag);
    if (record) this.#send(record);
    if (record && random.chance(0.3)) setTimeout(() => this.#send(record), random.between(0, 600));
    const isServed = () => tap.readAt && (!record || record.runs.length > 0 || now() > tap.readAt + 300);
    while (!isServed() && now() < tap.from + LONGEST_TAP + this.slack) await delay(20);
    await delay(random.between(20, 120));
    field.lift();
    tap.to = now();
    if (record) record.message = tag.message();
    if (stranger) stranger.inUse = false;
    await delay(random.between(0, 300));
  }

  #newTag() {
    return new WatchedTag({ chip: 'NTAG213', uid: `04${this.random.hex(6)}`, signature: '00'.repeat(32) });
  }

  #strangerFor(reader) {
    const free = this.strangers.slice(-30).filter(({ readers, inUse }) => !inUse && !readers.has(reader));
    const isNew = free.length === 0 || this.random.chance(0.3);
    if (isNew)
      this.strangers.push({
        tag: withPassword(this.#newTag(), 'NTAG213', { access: '03' }),
        readers: new Set(),
      });
    const stranger = isNew ? this.strangers.at(-1) : this.random.pick(free);
    stranger.readers.add(reader);
    return Object.assign(stranger, { inUse: true });
  }

  #command(reader, tag) {
    const serial = this.commands.size;
    const request = this.random.chance(0.5)
      ? { op: 'raw', hex: marker(serial) }
      : { op: 'write', records: [text(`No. ${serial}`)] };
    const command = { id: `c${serial}`, uid: tag.uidHex, timeout: 1000, ...request };
    const record = { reader, command, sentAt: [], runs: [], results: [] };
    this.commands.set(command.id, record);
    return record;
  }
}
