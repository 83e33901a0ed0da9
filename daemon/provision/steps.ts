// What is done to one tag. Every command names its UID and does not wait, so none can reach another tag.
import stringify from 'safe-stable-stringify';
import type { SendToReader } from '../client/client.js';
import type { Step } from '../api/commands.js';
import { changesTag } from '../api/ops.js';
import { hasCode, NtagError } from '../base/errors.js';
import type { NdefRecord } from '../api/records.js';
import type { DataOf } from '../api/results.js';
import type { TagInfo } from '../api/tag.js';
import { decodeMessage, encodeToFit } from '../ndef/message.js';
import { FIRST_USER_PAGE, PAGE_SIZE } from '../ntag/chips.js';
import type { Item } from './batch.js';
import { PLACEHOLDER, type Recipe } from './recipe.js';

export interface Survey {
  info: TagInfo;
  /** The keys of which one opens the tag now, the likeliest first. */
  keys: (string | undefined)[];
}

/** In hex: the control TLVs that a chip is delivered with, an empty message, a terminator, and zeros. */
const BLANK_MEMORY = /^(0[12]03.{6})*(00)*(0300)?(FE)?(00)*$/;

export class TagWork {
  /** False while it is sure that no command has changed the tag. */
  touched = false;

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
    if (chip && info.chip !== chip) {
      const actual = info.chip ?? info.family ?? 'another chip';
      throw new NtagError('UNSUPPORTED', `This batch is for ${chip}, and the tag is ${actual}.`);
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
    if (info.config?.keyVersions?.some(Boolean)) await this.#checkNtag424Key();
    if (onlyBlank) await this.#checkBlank(info);
    await this.#run(
      this.#changes(key).map((step) => ({ ...step, key })),
      { dryRun: true },
    );
    return { info, keys: [key] };
  }

  /** An earlier attempt may have come as far as the new key. */
  async surveyAgain(): Promise<Survey> {
    const { protect, key } = this.recipe;
    const keys = protect && key ? [...new Set([protect, key])] : [protect ?? key];
    return withEach(keys, async (key) => {
      const info = (await this.#run([{ op: 'info' }], { key }))[0] as TagInfo;
      // A tag with an attempt limit is sent no password for this, so the later keys are still in question.
      return { info, keys: keys.slice(keys.indexOf(key)) };
    });
  }

  /** Writes, protects and locks in one tap, then reads it all back. Each step passes over what is done already. */
  async apply(survey: Survey): Promise<void> {
    const { protect, lock, mirror, signed } = this.recipe;
    const outcomes = await withEach(survey.keys, (key) => {
      const checks = (['read', 'info'] as const).map((op) => ({ op, key: protect ?? key }));
      return this.#run([...this.#changes(key), ...checks], { confirm: lock });
    });
    const [{ records }, info] = outcomes.slice(-2) as [DataOf<'read'>, TagInfo];
    if (!this.#matches(records, survey.info)) throw unverified('holds another message than was written');
    const { config } = info;
    if (signed ? !config?.signedLinks : mirror && config?.mirror.mode === 'off')
      throw unverified('has no mirror');
    if (protect && !(config?.protected ?? typeof config?.protectFrom === 'number'))
      throw unverified('is not protected');
    if (lock && !info.readOnly) throw unverified('is not locked');
  }

  #changes(key: string | undefined): Step[] {
    const { mirror, protect, access, lock, signed } = this.recipe;
    const steps: Step[] = [];
    if (protect) steps.push({ op: 'protect', newKey: protect, access, key });
    const write = { op: 'write', records: this.item.records, mirror } as const;
    // An NTAG 424 signs links only once it has keys of its own.
    if (signed) steps.push({ ...write, key: protect ?? key });
    else steps.unshift({ ...write, key });
    if (lock) steps.push({ op: 'lock', readOnly: true, key: protect ?? key });
    return steps;
  }

  /** An empty message is not enough: a maker's own layout may start like one, and a phone's erase leaves the rest. */
  async #checkBlank({ chip, userBytes }: TagInfo): Promise<void> {
    const { key } = this.recipe;
    const notBlank = (what: string) =>
      new NtagError('VERIFY_FAILED', `This batch takes only blank tags, and this one holds ${what}.`);
    if ((await this.#read(key)).length > 0) throw notBlank('a message');
    if (chip === 'NTAG424' || userBytes === null) return;
    const [pages] = await this.#run(
      [{ op: 'readPages', page: FIRST_USER_PAGE, count: userBytes / PAGE_SIZE }],
      { key },
    );
    if (!BLANK_MEMORY.test((pages as DataOf<'readPages'>).hex))
      throw notBlank('other data. If that is of no use, erase the tag');
  }

  /** A dry run proves no AES key, and a wrong one must show before a row is spent on the tag. */
  async #checkNtag424Key(): Promise<void> {
    const { key, protect = key } = this.recipe;
    if (!key)
      throw new NtagError('AUTH_REQUIRED', 'The tag is protected already. Give the key that opens it.');
    if (key !== protect)
      throw new NtagError('UNSUPPORTED', "A batch cannot change an NTAG 424's key. Unprotect the tag first.");
    await this.#run([{ op: 'auth' }], { key });
  }

  async #read(key: string | undefined): Promise<NdefRecord[]> {
    return ((await this.#run([{ op: 'read' }], { key }))[0] as DataOf<'read'>).records;
  }

  async #run(
    steps: Step[],
    flags: { key?: string; dryRun?: boolean; confirm?: boolean },
  ): Promise<unknown[]> {
    const result = await this.send({ op: 'sequence', uid: this.uid, timeout: 0, steps, ...flags });
    const error = result.ok ? undefined : NtagError.fromJSON(result.error);
    // A step sends its password before its first write. Silence to a password may come at any point.
    const isShutOut = isWrongKey(error) && result.data?.results?.length === 1 && !error?.details.unanswered;
    if (changesTag({ op: 'sequence', steps, ...flags }) && error?.code !== 'NO_TAG' && !isShutOut)
      this.touched = true;
    if (error) throw error;
    return result.data?.results?.map(({ data }) => data) ?? [];
  }

  /** The chip fills in a mirror as it is read, and some only after the next tap, so any text may stand there. */
  #matches(records: NdefRecord[], { capacity }: TagInfo): boolean {
    const asWritten = (message: NdefRecord[]) =>
      stringify(decodeMessage(encodeToFit(message, capacity ?? Infinity)));
    const [wanted, found] = [asWritten(this.item.records), asWritten(records)];
    if (!this.recipe.mirror) return found === wanted;
    const [before = '', after = ''] = wanted.split(PLACEHOLDER);
    return found.startsWith(before) && found.endsWith(after);
  }
}

function isWrongKey(error: unknown): boolean {
  return hasCode(error, 'AUTH_FAILED', 'PACK_MISMATCH');
}

/** Tries one key after another, until the tag takes one. */
async function withEach<Value>(
  [key, ...others]: Survey['keys'],
  work: (key: string | undefined) => Promise<Value>,
): Promise<Value> {
  return work(key).catch((error: unknown) => {
    if (others.length > 0 && isWrongKey(error)) return withEach(others, work);
    throw error;
  });
}

function unverified(fault: string): NtagError {
  return new NtagError('VERIFY_FAILED', `Read back, the tag ${fault}.`);
}
