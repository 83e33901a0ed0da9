import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { ReaderCommand } from '../api/commands.js';
import { hasCode, messageOf, NtagError } from '../base/errors.js';
import type { TagEvent } from '../api/events.js';
import { changesTag } from '../api/ops.js';
import { failure } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { ReaderStatus } from '../api/status.js';
import type { TappedTag } from '../api/tags.js';
import { pause, timestamp, type Clock } from '../base/clock.js';
import type { Accepted, Device, DeviceEvents } from '../api/device.js';
import type { Log } from '../base/log.js';
import type { Reader, ReaderInfo } from '../readers/reader.js';
import { hasRandomUid, unsupportedCard } from './card-selection.js';
import { Dispatcher } from './dispatcher.js';
import type { AttachedTag } from './driver.js';
import { Presence } from './presence.js';
import type { TaskRules } from './task.js';
import { tagLost, type Tap } from './tap.js';

/** From the start of one attempt to open the reader to the next. The last stands for all that follow. */
const RECONNECT_DELAYS_MS = [0, 50, 100, 250, 500, 1000];
/** A reader that has worked for this long is tried again at once. */
const STABLE_MS = 1000;
const COMMANDS_IN_STATUS = 10;
const STOPPED = 'The bridge has stopped.';

/** What a station needs of the list of named tags. */
export interface TagNames {
  noteTap(tap: { time: string; reader: string; uid: string; tag?: TappedTag | null }): void;
  lookUp(uid: string, authenticated: boolean): TappedTag | null;
}

export interface StationOptions extends TaskRules {
  bridge: string;
  name: string;
  reader: Reader;
  tags?: TagNames | undefined;
  /** In milliseconds: see `Presence`. */
  leaveAfter?: number | undefined;
  /** The key's name, for the status. The drivers use it. */
  autoKey?: string | undefined;
  simulated?: boolean | undefined;
  clock: Clock;
  log: Log;
}

/** One reader's life. Its loop is the only thing that talks to the reader; commands queue. */
export class Station
  extends EventEmitter<DeviceEvents<ReaderStatus, TagEvent>>
  implements Device<ReaderStatus, TagEvent, ReaderCommand>
{
  readonly name: string;
  readonly #presence: Presence;
  readonly #dispatcher: Dispatcher;
  /** What its driver keeps of each tap. */
  readonly #attached = new WeakMap<Tap, AttachedTag>();
  readonly #stopping = new AbortController();
  #interruptPause = new AbortController();
  #life: Promise<void> | undefined;
  #info: ReaderInfo | undefined;
  /** Why the reader is offline; undefined while it is online, and until the first attempt has failed. */
  #offline: string | undefined;
  #tapCount = 0;
  #errors = 0;
  #lastStatus: string;

  constructor(private readonly options: StationOptions) {
    super();
    const { name, reader, clock } = options;
    this.name = name;
    this.#presence = new Presence(
      reader,
      clock,
      {
        read: (tap) => this.#read(tap),
        arrived: (tap) => this.#arrived(tap),
        left: (tap, reason) => this.#left(tap, reason),
      },
      options.leaveAfter,
    );
    this.#dispatcher = new Dispatcher(this.#presence, this.#attached, options, clock);
    this.#lastStatus = JSON.stringify(this.status);
  }

  get status(): ReaderStatus {
    const { allow, autoKey, readOnly, simulated } = this.options;
    const state = this.#info
      ? ({ state: 'online', model: this.#info.model } as const)
      : ({ state: 'offline', error: this.#offline ?? 'Waiting for the reader.' } as const);
    const tags = this.#presence.taps.map(({ uid }) => uid);
    const waiting = this.#dispatcher.queue.waiting(this.#presence.taps);
    const commands = waiting
      .slice(0, COMMANDS_IN_STATUS)
      .map(({ command }) => ({ id: command.id, op: command.op, changes: changesTag(command) }));
    const workarounds = [...(this.#info?.workarounds ?? [])];
    return {
      ...state,
      tags,
      allow: [...allow],
      ...(autoKey && { autoKey }),
      ...(readOnly && { readOnly }),
      waiting: waiting.length,
      ...(commands.length > 0 && { commands }),
      ...(workarounds.length > 0 && { workarounds }),
      ...(simulated && { simulated }),
      taps: this.#tapCount,
      errors: this.#errors,
    };
  }

  start(): void {
    this.#life ??= this.#live();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#interruptPause.abort();
    this.#dispatcher.queue.fail(
      () => new NtagError('CANCELLED', `${STOPPED} Send this again once it is back.`),
    );
    await this.#life;
  }

  async submit(command: Accepted<ReaderCommand>): Promise<Result> {
    let result: Result;
    try {
      const pending = this.#dispatcher.accept(
        command,
        this.#stopping.signal.aborted ? STOPPED : this.#offline,
      );
      this.#interruptPause.abort();
      this.#emitStatus();
      result = await pending;
    } catch (error) {
      result = failure(command, error);
    }
    const { id, op, uid, error } = result;
    this.options.log[error?.code === 'INTERNAL' ? 'error' : 'debug'](
      { id, op, uid, error },
      'Command finished',
    );
    if (error && error.code !== 'CANCELLED') this.#errors++;
    this.#emitStatus();
    return result;
  }

  async #live(): Promise<void> {
    const { reader, clock } = this.options;
    const { signal } = this.#stopping;
    for (let failures = 0; !signal.aborted; failures++) {
      const started = clock.elapsed();
      try {
        await this.#serve(await reader.open());
        this.#goOffline(STOPPED);
      } catch (error) {
        const reason = hasCode(error, 'READER_OFFLINE')
          ? error.message
          : `Internal error: ${messageOf(error)}`;
        if (this.#info) this.#errors++;
        if (this.#info && clock.elapsed() - started > STABLE_MS) failures = 0;
        if (reason !== this.#offline) this.options.log.warn({ error: reason }, 'Reader offline');
        this.#goOffline(reason);
      }
      await reader.close();
      const delayMs = RECONNECT_DELAYS_MS[Math.min(failures, RECONNECT_DELAYS_MS.length - 1)] ?? 0;
      await pause(clock, started + delayMs - clock.elapsed(), signal);
    }
  }

  async #serve(info: ReaderInfo): Promise<void> {
    const { reader, clock, log } = this.options;
    const { signal } = this.#stopping;
    const presence = this.#presence;

    // Looked for before the reader is called online, so that a tag placed after that is never taken as resting.
    await presence.findResting();
    [this.#info, this.#offline] = [info, undefined];
    log.info({ model: info.model }, 'Reader online');
    this.#emitStatus();
    await presence.admitResting();
    this.#dispatcher.noteFirstLook();

    while (!signal.aborted) {
      if (this.#interruptPause.signal.aborted) this.#interruptPause = new AbortController();
      if (presence.taps.length === 0) {
        const card = await reader.waitForCard(signal);
        if (card) await presence.admit(card);
      } else if (presence.msUntilNextPoll() <= 0) await presence.poll();
      else if (!(await this.#dispatcher.runNext())) {
        await pause(clock, Math.ceil(presence.msUntilNextPoll()), this.#interruptPause.signal);
      }
    }
  }

  /** Has the card's driver read it, keeping what it got if the card is lost. False if it is worth another try. */
  async #read(tap: Tap): Promise<boolean> {
    const { reader, drivers } = this.options;
    const { card, findings } = tap;
    if (!this.#info) return true;
    const tag =
      this.#attached.get(tap) ??
      drivers.find((driver) => driver.handles(card))?.attach(tap, reader, this.#info);
    delete findings.ndefError;
    try {
      if (!tag) throw unsupportedCard(card);
      this.#attached.set(tap, tag);
      await tag.readArrival();
    } catch (error) {
      const readerLost = hasCode(error, 'READER_OFFLINE');
      if (findings.ndef === null)
        findings.ndefError ??= (readerLost ? tagLost() : NtagError.from(error)).toJSON();
      if (readerLost) throw error;
    }
    return !tap.cutOff;
  }

  #goOffline(reason: string): void {
    [this.#info, this.#offline] = [undefined, reason];
    this.#dispatcher.queue.fail(() => new NtagError('READER_OFFLINE', reason));
    this.#presence.dropAll();
    this.#emitStatus();
  }

  /** Only if it has changed. */
  #emitStatus(): void {
    const { status } = this;
    const text = JSON.stringify(status);
    if (text === this.#lastStatus) return;
    this.#lastStatus = text;
    this.emit('status', status);
  }

  #arrived(tap: Tap): void {
    this.#tapCount++;
    if (tap.cutOff) this.#errors++;
    const claimed = this.#dispatcher.queue.isClaimed(tap);
    const about = this.#describe(tap);
    this.#announce({ event: 'arrived', ...about, ...tap.findings, ...(claimed && { claimed }) });
    this.options.tags?.noteTap(about);
    const { uid, chip, tag } = about;
    this.options.log.info({ uid, chip, name: tag?.name, active: tag?.active }, 'Tag arrived');
  }

  #left(tap: Tap, reason?: 'reader-offline'): void {
    const duration = Math.round(tap.lastSeen - tap.since);
    this.#announce({ event: 'left', ...this.#describe(tap), duration, ...(reason && { reason }) });
    this.#dispatcher.dropStranded();
  }

  #announce(event: TagEvent): void {
    this.emit('event', event);
    this.#emitStatus();
  }

  #describe({ uid, chip, family, card, resting, findings }: Tap) {
    const { bridge, clock, tags } = this.options;
    const extras = {
      ...(chip === null && { family }),
      ...(hasRandomUid(card) && { randomUid: true }),
      ...(tags && { tag: tags.lookUp(uid, findings.authenticated) }),
      ...(resting && { resting }),
    };
    return { id: randomUUID(), time: timestamp(clock), bridge, reader: this.name, uid, chip, ...extras };
  }
}
