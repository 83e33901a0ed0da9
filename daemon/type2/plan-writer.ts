// The one gate that every page write passes: judge the plan, write it, read it back.
import { byteAt, toHex } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import type { DryRun } from '../api/results.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import { decodeConfig, mirroredAddresses } from '../ntag/config.js';
import { checkWritable, configAfter, irreversibleParts, isSecretPage, needsPassword } from '../ntag/guard.js';
import { addressOf } from '../ntag/image.js';
import { oneWayMask } from '../ntag/locks.js';
import type { PageWrite, Plan, TagView } from '../ntag/plans/plan.js';
import { permitIrreversible, type Permission } from '../station/permission.js';
import type { TagSession } from './tag-session.js';

const MASKED = '********';
/** Reading this many pages that were not written is quicker than another exchange. */
const READ_BACK_GAP = 4;

export class PlanWriter {
  /** How many writes the tag has acknowledged. */
  done = 0;
  /** The next write was sent, and may have been torn. */
  torn = false;
  readonly #unchecked = new Map<number, Uint8Array>();
  readonly #mirrorAfter: number[];

  constructor(
    private readonly session: TagSession,
    private readonly tag: TagView,
    private readonly plan: Plan,
  ) {
    const { chip, config } = tag;
    this.#mirrorAfter = mirroredAddresses(chip, chip && config && configAfter(chip, config, plan.writes));
  }

  async preview(): Promise<DryRun> {
    const risks = await this.#judge();
    return describePlan(this.tag, this.plan.writes, risks.length > 0);
  }

  /** Throws if the plan may not run. A password that was held back is sent only now, and only if a write needs it. */
  async prepare(permission: Permission): Promise<void> {
    permitIrreversible(await this.#judge(), permission);
    const pages = this.plan.writes.map(({ page }) => page);
    await this.session.confirmChip(pages);
    const unopened = { ...this.tag, credential: undefined };
    if (pages.some((page) => needsPassword(unopened, page))) await this.session.auth.release();
  }

  async run(): Promise<void> {
    const { tapState, auth } = this.session;
    for (const address of this.tag.mirrored) tapState.mirrored.add(address);
    try {
      for (const write of this.plan.writes) {
        // What this write replaces need not be read back.
        this.#unchecked.delete(write.page);
        if (write.commits) await this.#readBack();
        await this.#write(write);
        if (write.proves) await auth.prove(write.proves);
      }
      await this.#readBack();
    } finally {
      tapState.noteWrites(this.plan.writes.slice(0, this.done), this.#mirrorAfter);
      this.session.forgetPages();
    }
  }

  #judge(): Promise<string[]> {
    return this.session.compute(() => {
      checkWritable(this.tag, this.plan.writes);
      return irreversibleParts(this.tag, this.plan);
    });
  }

  async #write({ page, bytes }: PageWrite): Promise<void> {
    const { commands, auth } = this.session;
    const { chip } = this.tag;
    const send = () => commands.write(page, bytes);
    const write = page === chip?.pwd ? () => auth.replacePassword(bytes, send) : send;
    this.torn = true;
    // Old settings may linger, a repaired AUTH0 may close the tag again, and some readers select it anew by themselves.
    if (!(await write()) && !((await auth.unlock()) && (await write()))) {
      throw new NtagError(
        chip ? 'VERIFY_FAILED' : 'LOCKED',
        `The tag refused to write page ${page}: it is locked, protected or worn out, or keeps to its old settings ` +
          'until it has left the field. Lift it and try again, with its key if it has one.',
      );
    }
    this.torn = false;
    this.done++;
    if (page === chip?.pack) auth.notePack(bytes);
    if (!isSecretPage(chip, page)) this.#unchecked.set(page, bytes);
  }

  async #readBack(): Promise<void> {
    const { pages, auth } = this.session;
    for (const [first, last] of runsOf([...this.#unchecked.keys()])) {
      let read = await pages.read(first, last);
      if (!read && this.#hidesItsConfig(first)) continue;
      if (!read && (await auth.renew())) read = await pages.read(first, last);
      for (const [page, bytes] of this.#unchecked) {
        if (page < first || page > last) continue;
        const offset = (page - first) * PAGE_SIZE;
        if (!read || !this.#holds(page, bytes, read.subarray(offset, offset + PAGE_SIZE)))
          throw differs(this.tag, page);
      }
    }
    this.#unchecked.clear();
  }

  /** A raw write of AUTH0 can shut us out at once, and that is the only sign that it gives of having worked. */
  #hidesItsConfig(page: number): boolean {
    const { chip, config } = this.tag;
    if (!chip || !config || page !== chip.cfg0 || this.plan.managesPassword) return false;
    const { protectFrom, access } = decodeConfig(chip, configAfter(chip, config, this.plan.writes));
    return access === 'readWrite' && protectFrom !== null && protectFrom <= page;
  }

  #holds(page: number, written: Uint8Array, read: Uint8Array): boolean {
    const mask = oneWayMask(this.tag.chip, page);
    return written.every((byte, index) => {
      const address = addressOf(page) + index;
      if (this.tag.mirrored.has(address) || this.#mirrorAfter.includes(address)) return true;
      return ((byte ^ byteAt(read, index)) & (mask?.[index] ?? 0xff)) === 0;
    });
  }
}

export function describePlan(tag: TagView, writes: PageWrite[], irreversible: boolean): DryRun {
  const plan = writes.map(({ page, bytes }, index) => {
    // Where an unknown chip keeps its password, we cannot tell.
    const mayBeSecret = tag.chip ? isSecretPage(tag.chip, page) : page > tag.lastUserPage;
    if (mayBeSecret) return { page, from: MASKED, to: MASKED };
    const earlier = writes.slice(0, index).findLast((write) => write.page === page)?.bytes;
    const from = earlier ?? (tag.image.has(page) ? tag.image.page(page) : undefined);
    return { page, from: from ? toHex(from) : null, to: toHex(bytes) };
  });
  return { plan, irreversible };
}

function runsOf(pages: number[]): [number, number][] {
  const runs: [number, number][] = [];
  for (const page of pages.sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && page - run[1] <= READ_BACK_GAP) run[1] = page;
    else runs.push([page, page]);
  }
  return runs;
}

function differs({ chip, config }: TagView, page: number): NtagError {
  const cause =
    chip && !config
      ? 'A mirror that its protected settings hide may cover it; try again with its key.'
      : 'The tag may be worn out; try again, or another.';
  return new NtagError('VERIFY_FAILED', `Page ${page} does not read back as it was written. ${cause}`, {
    page,
  });
}
