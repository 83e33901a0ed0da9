import { EventEmitter } from 'node:events';
import { NtagError } from '../../base/errors.js';
import { MAX_WAITING_COMMANDS } from '../../api/limits.js';
import { failure, success } from '../../api/outcome.js';
import type { Result } from '../../api/results.js';
import type { SimCommand, SimDataOf, SimStatus } from '../../api/sim.js';
import { pause, type Clock } from '../../base/clock.js';
import type { Accepted, Device, DeviceEvents } from '../../api/device.js';
import type { OpenPort } from '../../base/port.js';
import { isChip, SimBoard, SimField, SimPhone, SimPn532, type SimCard } from '../../sim/index.js';
import { recordsIn, type AnyTag } from './content.js';
import { Shelf } from './shelf.js';
import { starterTags } from './starter-tags.js';

export interface SimulationOptions {
  name: string;
  clock: Clock;
  /** What is on the shelf at first. Default: one tag of each chip. */
  tags?: AnyTag[];
  /** Serial bytes, radio frames and page writes take their real time. */
  timed?: boolean;
}

const DEFAULT_DURATION_MS = 500;
/** A lifted tag stays away at least this long, so that a reader can tell one tap from the next. */
export const TIME_AWAY_MS = 400;

/** Null for a look-alike, as in a reader's events. */
const chipOf = ({ chip }: AnyTag) => (chip === 'NTAG424' || isChip(chip) ? chip : null);

/** A simulated reader and field detector, with a shelf of tags and a phone. Its commands run in order. */
export class Simulation
  extends EventEmitter<DeviceEvents<SimStatus, never>>
  implements Device<SimStatus, never, SimCommand>
{
  readonly name: string;
  readonly field = new SimField();
  readonly pn532: SimPn532;
  readonly board: SimBoard;
  readonly shelf: Shelf;
  readonly openReaderPort: OpenPort;
  readonly openBoardPort: OpenPort;
  readonly #clock: Clock;
  readonly #liftedAt = new Map<string, number>();
  #stopping = new AbortController();
  #lastCommand: Promise<unknown> = Promise.resolve();
  #waitingCount = 0;
  #publishedJson = '';

  constructor({ name, clock, tags = starterTags(), timed }: SimulationOptions) {
    super();
    this.name = name;
    this.#clock = clock;
    this.pn532 = new SimPn532(this.field, { clock, timed });
    this.board = new SimBoard({ clock, timed });
    this.shelf = new Shelf(tags, this.field, this.board);
    this.openReaderPort = this.pn532.open;
    this.openBoardPort = this.board.open;

    let placed = this.field.cards;
    this.field.on('change', () => {
      this.#noteLifted(placed.filter((card) => !this.field.cards.includes(card)));
      placed = this.field.cards;
      this.#publishStatus();
    });
  }

  get status(): SimStatus {
    const { tags, wired } = this.shelf;
    return {
      state: this.#stopping.signal.aborted ? 'offline' : 'online',
      tags: tags.map((tag) => {
        const placed = this.#onReader(tag);
        return {
          uid: tag.uidHex,
          chip: chipOf(tag),
          placed: placed !== undefined,
          ...(placed && placed !== tag && { clone: true }),
          ...(tag === wired && { wired: true }),
        };
      }),
    };
  }

  start(): void {
    if (this.#stopping.signal.aborted) this.#stopping = new AbortController();
    this.#publishStatus();
  }

  async stop(): Promise<void> {
    this.#stopping.abort(
      new NtagError('CANCELLED', 'The simulator has stopped. Send this again once it runs.'),
    );
    await this.#lastCommand;
    this.#publishStatus();
  }

  submit(command: Accepted<SimCommand>): Promise<Result> {
    if (this.#waitingCount >= MAX_WAITING_COMMANDS) {
      const message = `${MAX_WAITING_COMMANDS} commands are waiting for the simulator. Send them more slowly.`;
      return Promise.resolve(failure(command, new NtagError('BUSY', message)));
    }
    this.#waitingCount++;
    const result = this.#lastCommand
      .then(() => this.#run(command))
      .catch((error: unknown) => failure(command, error))
      .finally(() => this.#waitingCount--);
    this.#lastCommand = result;
    return result;
  }

  async #run(command: Accepted<SimCommand>): Promise<Result> {
    this.#stopping.signal.throwIfAborted();
    if (command.op === 'lift') return success(command, this.#lift(command.uid));

    const { clone, uid, chip = clone && uid === undefined ? 'NTAG424' : undefined } = command;
    const original = this.shelf.take(
      { ...command, chip },
      command.op === 'wave' ? this.shelf.wired : undefined,
    );
    this.#publishStatus();
    const tag = clone ? cloneOf(original) : original;
    // Two cards with one UID would talk over each other.
    const twin = this.#onReader(tag);
    if (twin && twin !== tag) this.field.lift(twin);
    const data = { uid: tag.uidHex };
    if (command.op === 'place') await this.#place(tag);
    else if (command.op === 'tap') await this.#tap(tag, command.duration);
    else Object.assign(data, await this.#wave(tag, command.duration));
    return { ...success(command, data), uid: tag.uidHex, chip: chipOf(tag) };
  }

  #lift(uid: string | undefined): SimDataOf<'lift'> {
    const named = uid === undefined ? undefined : this.shelf.find(uid);
    if (uid !== undefined && !named) {
      throw new NtagError(
        'NO_TAG',
        'No simulated tag has that UID. Take one from the status, or leave it out.',
      );
    }
    const leaving = (named ? [named] : this.shelf.tags).flatMap((tag) => this.#onReader(tag) ?? []);
    if (!named || leaving[0]) this.field.lift(named && leaving[0]);
    return { lifted: leaving.map(({ uidHex }) => uidHex) };
  }

  /** The tag itself or its clone, if either is on the reader. */
  #onReader({ uidHex }: AnyTag): SimCard | undefined {
    return this.field.cards.find((card) => card.uidHex === uidHex);
  }

  async #place(tag: AnyTag): Promise<void> {
    const waitMs = (this.#liftedAt.get(tag.uidHex) ?? -Infinity) + TIME_AWAY_MS - this.#clock.elapsed();
    if (waitMs > 0) await pause(this.#clock, waitMs, this.#stopping.signal);
    this.#stopping.signal.throwIfAborted();
    this.field.place(tag);
  }

  async #tap(tag: AnyTag, duration = DEFAULT_DURATION_MS): Promise<void> {
    this.field.lift(tag);
    await this.#place(tag);
    await pause(this.#clock, duration, this.#stopping.signal);
    this.field.lift(tag);
  }

  async #wave(tag: AnyTag, duration = DEFAULT_DURATION_MS): Promise<SimDataOf<'wave'>> {
    const phone = new SimPhone({ clock: this.#clock });
    const records = recordsIn(await phone.wave(tag, { duration, signal: this.#stopping.signal }));
    // A phone acts on the first record only.
    const first = records?.[0];
    const url = first?.type === 'url' || first?.type === 'smartPoster' ? first.url : null;
    return { uid: tag.uidHex, records, url };
  }

  /** By UID, since a tag that is replaced by a dump is the same tag to a reader. */
  #noteLifted(cards: SimCard[]): void {
    const now = this.#clock.elapsed();
    for (const [uid, time] of this.#liftedAt) if (now - time > TIME_AWAY_MS) this.#liftedAt.delete(uid);
    for (const { uidHex } of cards) this.#liftedAt.set(uidHex, now);
  }

  #publishStatus(): void {
    const { status } = this;
    const text = JSON.stringify(status);
    if (text === this.#publishedJson) return;
    this.#publishedJson = text;
    this.emit('status', status);
  }
}

function cloneOf(tag: AnyTag): AnyTag {
  if (tag.chip === 'NTAG424') return tag.clone();
  throw new NtagError('BAD_REQUEST', `clone is for an NTAG424. To copy this ${tag.chip}, place its dump.`);
}
