// What a selected tag answers to each command (NTAG213F/216F rev. 3.6, 10).
import { byteAt, fromHex, sameBytes } from '../../base/bytes.js';
import { remember } from '../history.js';
import { nak, type CardState } from '../radio/card.js';
import type { Garble } from '../radio/faults.js';
import { ACK, shortFrame, withCrc, type Frame } from '../radio/frame.js';
import { PAGE_SIZE, type TagMemory } from './memory.js';
import { applyMirror } from './mirror.js';
import type { Model } from './models.js';
import type { TagQuirks } from './options.js';
import type { Settings } from './settings.js';

export const READ = 0x30;
export const WRITE = 0xa2;
export const COMP_WRITE = 0xa0;
const [GET_VERSION, FAST_READ, READ_CNT, PWD_AUTH, READ_SIG] = [0x60, 0x3a, 0x39, 0x1b, 0x3c];

const INVALID = nak(0x0);
const NAK_BLOCKED = 0x4;
const COUNTER_ADDRESS = 2;
const COUNTER_MAX = 0xffffff;
const FIRST_WRITABLE_PAGE = 2;
/** To program a page. Commonly quoted: the datasheets give only a time-out of 10. */
const PROGRAMMING_MS = 4.1;

export interface PageWrite {
  page: number;
  from: string;
  /** What the page held afterwards. */
  to: string;
  torn: boolean;
}

/** What the commands see and change of a `SimTag`. */
interface SelectedTag {
  readonly model: Model;
  readonly uid: Uint8Array;
  readonly quirks: TagQuirks;
  readonly memory: TagMemory;
  readonly settings: Settings;
  readonly signature: Uint8Array;
  readonly writes: PageWrite[];
  state: CardState;
  counter: number;
  failedAttempts: number;
  wrongPasswords: number;
  blocked: boolean;
  writeCount: number;
  wasRead: boolean;
  compWritePage: number | undefined;
  peek(page: number): string;
}

interface Command {
  /** The number of bytes after the code. */
  length: number;
  /** The part of a model without which it does not know the command. */
  needs?: keyof Model;
  run(tag: SelectedTag, args: Uint8Array, tear?: Garble): Frame | undefined;
}

const COMMANDS: Record<number, Command> = {
  [GET_VERSION]: { length: 0, needs: 'version', run: (tag) => withCrc(fromHex(tag.model.version ?? '')) },
  [READ]: { length: 1, run: read },
  [FAST_READ]: { length: 2, needs: 'fastRead', run: fastRead },
  [WRITE]: { length: 5, run: (tag, args, tear) => writePage(tag, byteAt(args, 0), args.subarray(1), tear) },
  [COMP_WRITE]: { length: 1, run: beginCompWrite },
  [READ_CNT]: { length: 1, needs: 'counter', run: readCounter },
  [PWD_AUTH]: { length: 4, needs: 'configPage', run: authenticate },
  [READ_SIG]: {
    length: 1,
    needs: 'signature',
    run: (tag, [page]) => (page === 0 ? withCrc(tag.signature) : INVALID),
  },
};

/** A command that the chip does not know, or of the wrong length, gets no answer. */
export function runCommand(tag: SelectedTag, bytes: Uint8Array, tear?: Garble): Frame | undefined {
  const command = COMMANDS[byteAt(bytes, 0)];
  if (command?.length !== bytes.length - 1) return undefined;
  if (command.needs && !tag.model[command.needs]) return undefined;
  return command.run(tag, bytes.subarray(1), tear);
}

function readablePages({ model, settings, state }: SelectedTag): number {
  const hidden = settings.prot && state !== 'AUTHENTICATED';
  return Math.min(model.hiddenFrom ?? model.pages, hidden ? settings.auth0 : Infinity);
}

function showsCounter({ settings, state }: SelectedTag): boolean {
  return settings.counterEnabled && (!settings.counterProtected || state === 'AUTHENTICATED');
}

/** The memory as a reader sees it. The first look after a power-up counts as a tap (8.6). */
function look(tag: SelectedTag): Uint8Array {
  const { model, settings, uid } = tag;
  if (!tag.wasRead && settings.counterEnabled) tag.counter = Math.min(tag.counter + 1, COUNTER_MAX);
  tag.wasRead = true;

  const view = tag.memory.read(0, model.pages);
  applyMirror(view, model, settings, { uid, counter: showsCounter(tag) ? tag.counter : undefined });
  if (model.configPage) view.fill(0, (model.configPage + 2) * PAGE_SIZE);
  return view;
}

function read(tag: SelectedTag, [page = 0]: Uint8Array): Frame {
  const end = readablePages(tag);
  if (page >= end) return INVALID;
  const view = look(tag);
  return withCrc(
    Array.from({ length: 16 }, (_, i) => byteAt(view, (page * PAGE_SIZE + i) % (end * PAGE_SIZE))),
  );
}

function fastRead(tag: SelectedTag, [first = 0, last = 0]: Uint8Array): Frame {
  if (last < first || last >= readablePages(tag)) return INVALID;
  return withCrc(look(tag).subarray(first * PAGE_SIZE, (last + 1) * PAGE_SIZE));
}

function mayWrite({ model, memory, settings, state }: SelectedTag, page: number): boolean {
  if (page < FIRST_WRITABLE_PAGE || page >= model.pages || memory.isLocked(page)) return false;
  if (page >= settings.auth0 && state !== 'AUTHENTICATED') return false;
  return !(settings.cfglck && (page === model.configPage || page - 1 === model.configPage));
}

export function writePage(tag: SelectedTag, page: number, data: Uint8Array, tear?: Garble): Frame {
  if (!mayWrite(tag, page)) return INVALID;
  const from = tag.peek(page);
  tag.memory.program(page, data, tear);
  tag.writeCount++;
  remember(tag.writes, { page, from, to: tag.peek(page), torn: tear !== undefined });
  return { ...shortFrame(ACK, 4), workTime: PROGRAMMING_MS };
}

function beginCompWrite(tag: SelectedTag, [page = 0]: Uint8Array): Frame {
  if (page >= tag.model.pages) return INVALID;
  tag.compWritePage = page;
  return shortFrame(ACK, 4);
}

function readCounter(tag: SelectedTag, [address]: Uint8Array): Frame {
  if (address !== COUNTER_ADDRESS || !showsCounter(tag)) return INVALID;
  return withCrc([tag.counter, tag.counter >> 8, tag.counter >> 16]);
}

/** Section 8.9.2 limits the attempts. */
function authenticate(tag: SelectedTag, password: Uint8Array): Frame | undefined {
  const refuse = (code: number) => (tag.quirks.silentOnWrongPassword ? undefined : nak(code));
  const passwordPage = (tag.model.configPage ?? 0) + 2;
  const right = sameBytes(password, tag.memory.read(passwordPage));
  if (!right) tag.wrongPasswords++;
  if (tag.blocked) return refuse(NAK_BLOCKED);
  if (right) {
    tag.failedAttempts = 0;
    tag.state = 'AUTHENTICATED';
    return withCrc(tag.memory.read(passwordPage + 1).subarray(0, 2));
  }

  const { authlim } = tag.settings;
  const spare = tag.quirks.blocks === 'afterLimit' ? 1 : 0;
  if (authlim > 0) tag.blocked = ++tag.failedAttempts >= authlim + spare;
  return refuse(tag.quirks.wrongPasswordNak ?? 0);
}
