import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Accepted, Device, DeviceEvents } from '../api/device.js';
import { MAX_TAGS } from '../api/limits.js';
import { failure, success } from '../api/outcome.js';
import type { Result } from '../api/results.js';
import type { ListedTag, TagsCommand, TagsDataOf, TagsEvent, TagsStatus, TappedTag } from '../api/tags.js';
import { fixedUid } from '../api/validate.js';
import { normalHex } from '../base/bytes.js';
import { timestamp, type Clock } from '../base/clock.js';
import { NtagError } from '../base/errors.js';
import { isObject } from '../base/json.js';
import type { Log } from '../base/log.js';
import type { DataDirectory } from '../store/data-directory.js';
import { asTapped, isEntry, withFields, type Entry } from './entries.js';
import { NameIndex } from './name-index.js';
import { StoredMap, type Changed } from './stored-map.js';
import { TapHistory } from './tap-history.js';

const DEFAULT_LIMIT = 100;
const UNHEARD_WARNING_MS = 5000;

type CommandOf<Op extends TagsCommand['op']> = Extract<TagsCommand, { op: Op }>;

interface CopyAge {
  revision: number;
  time: number;
}

const isCopyAge = (value: unknown): value is CopyAge =>
  isObject(value) && typeof value.revision === 'number' && typeof value.time === 'number';

export interface RegistryOptions {
  bridge: string;
  /** The bridge whose list this one follows. */
  from?: string | undefined;
  /** How many taps are kept. */
  history: number;
  /** Checks a signed link under the key of that name, and throws if it does not verify. */
  verifyLink(url: string, key: string): Promise<{ uid: string; counter: number; data?: string }>;
  directory: DataDirectory;
  clock: Clock;
  log: Log;
}

/** A bridge's list of named tags, with its history of taps and the counters of its signed links. */
export class Registry
  extends EventEmitter<DeviceEvents<TagsStatus, TagsEvent>>
  implements Device<TagsStatus, TagsEvent, TagsCommand>
{
  readonly name = 'tags';
  readonly #index: NameIndex;
  /** The followed list's, once that has been heard. */
  #followedRevision: number | undefined;
  #cancelWarning: (() => void) | undefined;

  private constructor(
    private readonly options: RegistryOptions,
    private readonly list: StoredMap<Entry>,
    private readonly linkCounters: StoredMap<number>,
    private readonly history: TapHistory,
    /** By followed bridge: see `completeAt`. */
    private readonly copies: StoredMap<CopyAge>,
  ) {
    super();
    this.#index = new NameIndex(list.entries);
    options.directory.on('change', () => this.emit('status', this.status));
  }

  static async open(options: RegistryOptions): Promise<Registry> {
    const { directory, from, log } = options;
    // A copy has its own file, so that following a bridge for a while does not lose this one's list.
    const file = from === undefined ? 'tags.jsonl' : `tags-from-${from}.jsonl`;
    const list = await StoredMap.open(directory, { file, isValue: isEntry, vital: true });
    const isValue = (value: unknown) => typeof value === 'number';
    const linkCounters = await StoredMap.open(directory, {
      file: 'link-counters.jsonl',
      isValue,
      vital: true,
    });
    if (list.damage) log.error({}, `Every tag counts as unknown, because ${list.damage}`);
    if (linkCounters.damage) log.error({}, `No signed link is accepted, because ${linkCounters.damage}`);
    const copies = await StoredMap.open(directory, {
      file: 'followed.jsonl',
      isValue: isCopyAge,
      vital: false,
    });
    return new Registry(
      options,
      list,
      linkCounters,
      await TapHistory.open(directory, options.history),
      copies,
    );
  }

  get status(): TagsStatus {
    const { from, directory } = this.options;
    const unheard = from !== undefined && this.#followedRevision === undefined;
    const error =
      this.list.damage ??
      directory.error ??
      (unheard
        ? `The list of "${from}" has not been heard yet, so the last copy is used. If this stays, check the name and the broker's ACL.`
        : undefined);
    const revision = this.#followedRevision ?? this.list.revision;
    return {
      state: 'online',
      count: this.entries.size,
      revision,
      ...(from && { from }),
      ...(error && { error }),
    };
  }

  get entries(): ReadonlyMap<string, Entry> {
    return this.list.entries;
  }

  /** False while the list is out of use, so that followers keep the copy that they have. */
  get isWhole(): boolean {
    return this.list.damage === undefined;
  }

  /** How new the copy of a followed list is. A copy that was lost has no age. */
  get completeAt(): CopyAge | undefined {
    return this.isWhole && this.list.revision > 0
      ? this.copies.entries.get(this.options.from ?? '')
      : undefined;
  }

  set completeAt(age: CopyAge | undefined) {
    // The age must not reach the disk before the copy does.
    void this.list.settled().then(() => this.copies.note(this.options.from ?? '', age));
  }

  start(): void {
    const { from, clock, log } = this.options;
    if (from === undefined) return;
    this.#cancelWarning = clock.after(UNHEARD_WARNING_MS, () => {
      if (this.#followedRevision === undefined) log.warn({}, this.status.error ?? '');
    });
  }

  async stop(): Promise<void> {
    this.#cancelWarning?.();
    await Promise.all([this.list.settled(), this.linkCounters.settled(), this.history.settled()]);
    await this.copies.settled();
  }

  async submit(command: Accepted<TagsCommand>): Promise<Result> {
    try {
      const result = success(command, await this.#run(command));
      const { error } = this.status;
      return command.op === 'list' && error ? { ...result, warnings: [error] } : result;
    } catch (error) {
      return failure(command, error);
    }
  }

  lookUp(uid: string, authenticated: boolean): TappedTag | null {
    const entry = this.entries.get(uid);
    return entry ? asTapped(entry, authenticated, this.options.clock.now()) : null;
  }

  noteTap({
    time,
    reader,
    uid,
    tag,
  }: {
    time: string;
    reader: string;
    uid: string;
    tag?: TappedTag | null;
  }): void {
    const entry = this.entries.get(uid);
    this.history.add(
      { time, reader, uid, name: entry?.name ?? null, ...(tag?.active === false && { inactive: true }) },
      entry !== undefined,
    );
  }

  /** Takes entries of the followed list. They hold at once, so that a full disk cannot keep a revoked key alive. */
  follow(entries: ReadonlyMap<string, unknown>, revision: number): void {
    this.#followedRevision = revision;
    for (const [uid, given] of entries) {
      const [old, value] = [this.entries.get(uid), isEntry(given) ? given : undefined];
      if (isDeepStrictEqual(old, value)) continue;
      this.list.note(uid, value);
      this.#announce(uid, { old, value, revision });
    }
    this.emit('status', this.status);
  }

  #run(command: TagsCommand): Promise<object> | object {
    switch (command.op) {
      case 'set':
        return this.#set(command);
      case 'remove':
        return this.#change(fixedUid(command.uid), () => undefined).then(({ old }) => ({
          removed: old !== undefined,
        }));
      case 'list':
        return this.#list(command);
      case 'history':
        return {
          taps: this.history.latest(command.uid && normalHex(command.uid), command.limit ?? DEFAULT_LIMIT),
        };
      case 'verifyLink':
        return this.#verifyLink(command);
      case 'resetLinks':
        return this.linkCounters
          .update(normalHex(command.uid), () => undefined)
          .then(({ old }) => ({ reset: old !== undefined }));
    }
  }

  async #set(command: CommandOf<'set'>): Promise<TagsDataOf<'set'>> {
    const uid = fixedUid(command.uid);
    const { value } = await this.#change(uid, (old, size) => {
      if (!old && size >= MAX_TAGS)
        throw new NtagError('TOO_LARGE', `The list is full: it holds ${MAX_TAGS} tags. Remove some first.`);
      const entry = withFields(old, command);
      return isDeepStrictEqual(entry, old) ? old : entry;
    });
    return { tag: this.#listed(uid, value as Entry) };
  }

  async #change(uid: string, change: Parameters<StoredMap<Entry>['update']>[1]): Promise<Changed<Entry>> {
    const { from } = this.options;
    if (from !== undefined)
      throw new NtagError(
        'NOT_ALLOWED',
        `This bridge follows the list of "${from}". Make the change on that bridge.`,
      );
    const changed = await this.list.update(uid, change);
    if (changed.old === changed.value) return changed;
    this.#announce(uid, changed);
    this.emit('status', this.status);
    return changed;
  }

  #announce(uid: string, { old, value, revision }: Changed<Entry>): void {
    const { bridge, clock } = this.options;
    this.#index.replace(uid, old, value);
    if (!value) this.history.forget(uid);
    else if (!old) this.history.adopt(uid);
    const stamp = { id: randomUUID(), time: timestamp(clock), bridge, uid, revision };
    this.emit(
      'event',
      value ? { event: 'set', ...stamp, tag: { uid, ...value } } : { event: 'removed', ...stamp },
    );
  }

  async #list({
    uid,
    search,
    offset = 0,
    limit = DEFAULT_LIMIT,
  }: CommandOf<'list'>): Promise<TagsDataOf<'list'>> {
    await this.list.settled();
    if (this.list.damage && this.entries.size === 0) throw new NtagError('INTERNAL', this.list.damage);
    const wanted = uid && normalHex(uid);
    const found = this.#index.find(search);
    const rows = wanted ? found.filter(([each]) => each === wanted) : found;
    const tags = rows.slice(offset, offset + limit).map((row) => this.#listed(...row));
    return { tags, total: rows.length, groups: this.#index.groups() };
  }

  #listed(uid: string, entry: Entry): ListedTag {
    return { uid, ...entry, ...this.history.of(uid) };
  }

  /** A link that was read but never used stays valid until a later one comes, so the highest counter is kept. */
  async #verifyLink({ url, key }: CommandOf<'verifyLink'>): Promise<TagsDataOf<'verifyLink'>> {
    const link = await this.options.verifyLink(url, key);
    const { old, value } = await this.linkCounters.update(link.uid, (highest = -1) =>
      Math.max(highest, link.counter),
    );
    return { ...link, replay: old === value, tag: this.lookUp(link.uid, false) };
  }
}
