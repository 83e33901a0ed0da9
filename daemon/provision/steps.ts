// What is done to one tag. Every command names its UID and does not wait, so none can reach another tag.
import type { SendToReader } from '../client/client.js';
import type { Step } from '../api/commands.js';
import { hasCode, NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import type { DataOf } from '../api/results.js';
import type { TagInfo } from '../api/tag.js';
import { decodeMessage, encodeToFit } from '../ndef/message.js';
import { FIRST_USER_PAGE } from '../ntag/chips.js';
import { MIRROR_PLACEHOLDER } from '../ntag/placeholders.js';
import type { Item } from './batch.js';
import type { Recipe } from './recipe.js';

export interface Survey {
  info: TagInfo;
  /** The key that opens the tag now. */
  key: string | undefined;
  /** An earlier attempt wrote the message and began to lock it, so it cannot be written again. */
  sealed: boolean;
}

export class TagWork {
  constructor(
    private readonly send: SendToReader,
    private readonly recipe: Recipe,
    private readonly item: Item,
    private readonly uid: string,
  ) {}

  /** Changes nothing. Throws if the tag could not take the row, so that no row is spent on it. */
  async surveyNew(): Promise<Survey> {
    const { key, chip, onlyBlank, onlyGenuine } = this.recipe;
    const info = (await this.#run([{ op: 'info' }], { key }))[0] as TagInfo;
    if (chip && info.chip !== chip.name) {
      const actual = info.chip ?? info.family ?? 'another chip';
      throw new NtagError('UNSUPPORTED', `This batch is for ${chip.name}, and the tag is ${actual}.`);
    }
    if (onlyGenuine && info.originality !== 'genuine') {
      throw new NtagError(
        'VERIFY_FAILED',
        `This batch takes only genuine tags, and this one is ${info.originality}.`,
      );
    }
    // After a crash we could not tell which of the two keys it has, and one wrong guess would block it.
    if (key && this.recipe.protect && key !== this.recipe.protect && info.config?.attempts === 1) {
      throw new NtagError(
        'UNSUPPORTED',
        'One wrong password blocks this tag, so a batch cannot safely change its key. Raise its attempts first.',
      );
    }
    if (onlyBlank && (await this.#read(key)).length > 0) {
      throw new NtagError('VERIFY_FAILED', 'This batch takes only blank tags, and this one holds a message.');
    }
    const survey = { info, key, sealed: false };
    await this.#run(
      this.#changes(survey).map((step) => ({ ...step, key })),
      { dryRun: true },
    );
    return survey;
  }

  /** Finds out how far an earlier attempt came. */
  async surveyAgain(): Promise<Survey> {
    const { protect, key: oldKey, lock } = this.recipe;
    const surveyWith = async (key: string | undefined) => {
      const info = (await this.#run([{ op: 'info' }], { key }))[0] as TagInfo;
      const sealed =
        lock && (await this.#read(key).then((records) => this.#matches(records, info), notWritten));
      return { info, key, sealed: sealed && (info.readOnly === true || hasLockedContent(info)) };
    };
    return surveyWith(protect ?? oldKey).catch((error: unknown) => {
      if (protect && oldKey && hasCode(error, 'AUTH_FAILED', 'PACK_MISMATCH')) return surveyWith(oldKey);
      throw error;
    });
  }

  /** Writes, protects and locks in one tap, then reads it all back. */
  async apply(survey: Survey): Promise<void> {
    const { protect, lock } = this.recipe;
    const key = protect ?? survey.key;
    const checks: Step[] = [
      { op: 'read', key },
      { op: 'info', key },
    ];
    const outcomes = await this.#run([...this.#changes(survey), ...checks], { confirm: lock });
    const [{ records }, info] = outcomes.slice(-2) as [DataOf<'read'>, TagInfo];
    if (!this.#matches(records, survey.info)) throw unverified('holds another message than was written');
    if (this.recipe.mirror && info.config?.mirror.mode === 'off') throw unverified('has no mirror');
    if (protect && typeof info.config?.protectFrom !== 'number') throw unverified('is not protected');
    if (lock && !info.readOnly) throw unverified('is not locked');
  }

  #changes({ key, sealed }: Survey): Step[] {
    const { mirror, protect, access, lock } = this.recipe;
    const steps: Step[] = [];
    if (!sealed) steps.push({ op: 'write', records: this.item.records, mirror, key });
    if (protect) steps.push({ op: 'protect', newKey: protect, access, key });
    if (lock) steps.push({ op: 'lock', readOnly: true, key: protect ?? key });
    return steps;
  }

  async #read(key: string | undefined): Promise<NdefRecord[]> {
    return ((await this.#run([{ op: 'read' }], { key }))[0] as DataOf<'read'>).records;
  }

  async #run(
    steps: Step[],
    flags: { key?: string; dryRun?: boolean; confirm?: boolean },
  ): Promise<unknown[]> {
    const result = await this.send({ op: 'sequence', uid: this.uid, timeout: 0, steps, ...flags });
    if (!result.ok) throw NtagError.fromJSON(result.error);
    return result.data.results.map(({ data }) => data);
  }

  /** The chip fills in a mirror as it is read, and some only after the next tap, so any text may stand there. */
  #matches(records: NdefRecord[], { capacity }: TagInfo): boolean {
    const wanted = JSON.stringify(decodeMessage(encodeToFit(this.item.records, capacity ?? Infinity)));
    const found = JSON.stringify(records);
    if (!this.recipe.mirror) return found === wanted;
    const [before = '', after = ''] = wanted.split(MIRROR_PLACEHOLDER);
    return found.startsWith(before) && found.endsWith(after);
  }
}

function hasLockedContent({ lockedPages }: TagInfo): boolean {
  return lockedPages?.some((page) => page >= FIRST_USER_PAGE) ?? false;
}

function notWritten(error: unknown): false {
  if (hasCode(error, 'BAD_NDEF', 'NOT_FORMATTED')) return false;
  throw error;
}

function unverified(fault: string): NtagError {
  return new NtagError('VERIFY_FAILED', `Read back, the tag ${fault}.`);
}
