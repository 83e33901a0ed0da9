// Tries on one tag what the driver relies on. It writes nothing and sends no password, and its report holds
// no UID, content, counter or signature.
import type { Diagnosis } from '../api/results.js';
import { sameBytes, toHex } from '../base/bytes.js';
import { PAGE_SIZE } from '../ntag/chips.js';
import { READ_BYTES } from '../readers/iso14443.js';
import type { Card, Reader, ReaderInfo, TagAnswer } from '../readers/reader.js';
import { COMMAND } from './tag-commands.js';

const READ_CNT = [COMMAND.readCounter, 0x02];
const READ_SIG = [COMMAND.readSignature, 0x00];
/** No NTAG21x has this page. */
const MISSING_PAGE = 0xff;
/** As often as the driver tries. */
const TRIES = 3;
const LOOKS = 5;
const READS = 20;

type Finding = [ok: boolean, detail: string];

/** Leaves the tag selected, and no longer authenticated. */
export async function diagnose(reader: Reader, info: ReaderInfo, card: Card): Promise<Diagnosis> {
  const trial = new Trial(reader, info, card);
  const steps: [name: string, run: () => Promise<Finding>, needsPassThrough?: true][] = [
    ['Select', () => trial.select()],
    ['Presence', () => trial.presence()],
    ['READ', () => trial.read()],
    ['Refusal', () => trial.refusal()],
    ['GET_VERSION', () => trial.version(), true],
    ['FAST_READ', () => trial.fastRead(), true],
    ['READ_SIG', () => trial.optional(READ_SIG, 32), true],
    ['READ_CNT', () => trial.optional(READ_CNT, 3), true],
    ['Radio', () => trial.radio()],
  ];
  const checks: Diagnosis['checks'] = [];
  for (const [name, run, needsPassThrough] of steps) {
    if (needsPassThrough && !info.passThrough) continue;
    const [ok, detail] = await run();
    checks.push({ name, ok, detail });
    if (await trial.reselect()) continue;
    const fix = 'Hold it still on the reader, and try again.';
    checks.push({ name: 'Select again', ok: false, detail: `The tag is not found after that. ${fix}` });
    break;
  }
  const { model, workarounds } = info;
  return { passed: checks.every(({ ok }) => ok), checks, model, workarounds: [...workarounds] };
}

class Trial {
  /** Every Type 2 tag has these. GET_VERSION may show more. */
  #pages = 16;

  constructor(
    private readonly reader: Reader,
    private readonly info: ReaderInfo,
    private readonly card: Card,
  ) {}

  async reselect(): Promise<boolean> {
    for (let tries = 0; tries < TRIES; tries++) if (await this.reader.select(this.card.uid)) return true;
    return false;
  }

  async select(): Promise<Finding> {
    const { uid, sak } = this.card;
    const ok = await this.reselect();
    return [
      ok,
      `A tag with a ${uid.length}-byte UID and SAK ${toHex([sak])} ${ok ? 'is' : 'cannot be'} selected.`,
    ];
  }

  async presence(): Promise<Finding> {
    let seen = 0;
    for (let looks = 0; looks < LOOKS; looks++) if (await this.reader.look()) seen++;
    return [seen >= LOOKS - 1, `The resting tag is found in ${seen} of ${LOOKS} looks.`];
  }

  async read(): Promise<Finding> {
    const answer = await this.#ask([COMMAND.read, 0], READ_BYTES);
    if (answer.kind === 'nak') return [true, 'Page 0 is refused, as it is under a password.'];
    if (answer.kind !== 'data') return [false, describe(answer)];
    // Page 0 starts with three bytes of the UID.
    const fits =
      this.card.uid.length !== 7 || sameBytes(answer.bytes.subarray(0, 3), this.card.uid.subarray(0, 3));
    return [fits, `Page 0 ${fits ? 'is read' : "does not hold the tag's UID"}.`];
  }

  async refusal(): Promise<Finding> {
    const answer = await this.#ask([COMMAND.read, MISSING_PAGE], READ_BYTES);
    if (answer.kind === 'data') return [true, 'Not tried: this tag refuses no page.'];
    return answer.kind === 'nak'
      ? [true, 'A page that does not exist is refused.']
      : [false, `A refusal cannot be told from a lost tag. ${describe(answer)}`];
  }

  async version(): Promise<Finding> {
    const answer = await this.#ask([COMMAND.getVersion], 8);
    if (answer.kind !== 'data') return judgeOptional(answer);
    // The storage size byte holds twice the logarithm of the user memory in bytes, rounded down.
    const userBytes = 2 ** ((answer.bytes[6] ?? 0) >> 1);
    this.#pages = Math.max(this.#pages, Math.min(MISSING_PAGE, Math.floor(userBytes / PAGE_SIZE)));
    return [true, toHex(answer.bytes)];
  }

  async fastRead(): Promise<Finding> {
    const { info } = this;
    const notUsed: Finding = [true, 'Not used on this reader.'];
    const count = Math.min(info.maxReadPages, this.#pages);
    if (count === 0) return notUsed;
    const last = await this.#ask([COMMAND.read, count - 1], READ_BYTES);
    if (last.kind !== 'data') return [true, 'Not tried: READ does not give these pages either.'];

    const answer = await this.#ask([COMMAND.fastRead, 0, count - 1], count * PAGE_SIZE);
    if (answer.kind === 'data') {
      const same = sameBytes(answer.bytes.subarray(-PAGE_SIZE), last.bytes.subarray(0, PAGE_SIZE));
      return [same, `${count} pages come at once, ${same ? 'and agree' : 'but disagree'} with READ.`];
    }
    return [true, `${describe(answer)} READ is used instead.`];
  }

  /** A command that older chips lack, or that a setting may switch off. */
  async optional(command: number[], size: number): Promise<Finding> {
    const answer = await this.#ask(command, size);
    return answer.kind === 'data' ? [true, `${size} bytes come.`] : judgeOptional(answer);
  }

  /** Without retries, so that a weak field shows. */
  async radio(): Promise<Finding> {
    let faults = 0;
    let detail = '';
    for (let reads = 0; reads < READS; reads++) {
      const answer = await this.reader.exchange(Uint8Array.of(COMMAND.read, 0));
      if (answer.kind === 'data') continue;
      if (answer.kind !== 'nak' || answer.code === 1) [faults, detail] = [faults + 1, ` ${describe(answer)}`];
      if (!(await this.reselect())) return [false, `The tag is lost after ${reads} reads.${detail}`];
    }
    const ok = faults <= READS / 10;
    const fix = ok ? '' : " Move the tag and the reader away from metal, and check the reader's power.";
    return [ok, `${READS - faults} of ${READS} reads are answered.${detail}${fix}`];
  }

  async #ask(command: number[], size: number): Promise<TagAnswer> {
    for (let tries = 1; ; tries++) {
      let answer = await this.reader.exchange(Uint8Array.from(command));
      if (answer.kind === 'data' && answer.bytes.length !== size) {
        answer = { kind: 'garbled', reason: `${answer.bytes.length} bytes in place of ${size}` };
      }
      if (answer.kind === 'data' || tries === TRIES || !(await this.reselect())) return answer;
    }
  }
}

function judgeOptional(answer: TagAnswer): Finding {
  const lacks = answer.kind === 'nak' || answer.kind === 'silence';
  return [lacks, lacks ? `${describe(answer)} This tag lacks it, or has it switched off.` : describe(answer)];
}

function describe(answer: TagAnswer): string {
  if (answer.kind === 'nak')
    return answer.code === undefined ? 'Refused.' : `Refused with NAK ${answer.code}.`;
  if (answer.kind === 'data' || answer.kind === 'ack') return `Answered with ${answer.kind}.`;
  return `${answer.kind === 'silence' ? 'No answer' : 'No sound answer'}${answer.reason ? ` (${answer.reason})` : ''}.`;
}
