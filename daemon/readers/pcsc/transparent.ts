import { byteAt, toHex } from '../../base/bytes.js';
import { checkCommandSize, GET_VERSION, shortAnswer } from '../iso14443.js';
import type { Card, TagAnswer } from '../reader.js';
import { decodeObjects, encodeObject } from './data-objects.js';
import { activeCard, hasUid, type Dialect } from './dialect.js';
import type { Terminal } from './terminal.js';

const FUNCTION = { manage: 0x00, exchange: 0x01, switchProtocol: 0x02 };
const START = [0x81, 0x00];
const END = [0x82, 0x00];
const SELECT_TYPE_A = [0x8f, 0x02, 0x00, 0x03];
/** 25 ms, in microseconds and low byte first. Without it a reader may not wait for a WRITE to finish. */
const TIMER = [0x5f, 0x46, 0x04, 0xa8, 0x61, 0x00, 0x00];
const OBJECT = { status: 0xc0, validBits: 0x92, transceive: 0x95, reception: 0x96, data: 0x97 };
const STATUS = { ok: '9000', noAnswer: '6401' };
const CRC_ERROR = 0x01;
const PWD_AUTH = 0x1b;

interface Outcome {
  /** From the status object: the APDU itself ends in 90 00 even when nothing answers. */
  status: string;
  objects: Map<number, Uint8Array>;
}

async function perform(terminal: Terminal, kind: number, objects: number[]): Promise<Outcome | undefined> {
  const response = await terminal.transmit([0xff, 0xc2, 0x00, kind, objects.length, ...objects]);
  if (!response) return undefined;
  const found = (response.ok ? decodeObjects(response.data) : undefined) ?? new Map<number, Uint8Array>();
  return { status: toHex(found.get(OBJECT.status)?.subarray(1) ?? []), objects: found };
}

/** A reader with the transparent session of PC/SC part 3, such as the ACR1252U. */
export class Transparent implements Dialect {
  readonly mode = 'transparent';
  /** 60 bytes and a CRC fit the smallest buffer that a reader chip has. */
  readonly maxReadPages = 15;
  readonly #terminal: Terminal;
  #inSession = false;
  #takesTimer = true;
  /** The card that is selected, as long as it has refused nothing and been given no password. */
  #undisturbed: Card | undefined;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  /** Also learns whether the reader knows the timer, at no risk of sending a tag command twice. */
  async suits(): Promise<boolean> {
    if (!(await this.#start())) return false;
    const timer = await perform(this.#terminal, FUNCTION.manage, TIMER);
    this.#takesTimer = timer === undefined || timer.status === STATUS.ok;
    return true;
  }

  /** A reader may cycle the field to select, so a tag that still answers is left alone. */
  async look(): Promise<Card | undefined> {
    const card = this.#undisturbed;
    return card && (await this.exchange(Uint8Array.of(GET_VERSION))).kind === 'data'
      ? card
      : this.#selectAny();
  }

  async select(uid: Uint8Array): Promise<boolean> {
    return hasUid(await this.#selectAny(), uid);
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    checkCommandSize(command);
    const objects = [...(this.#takesTimer ? TIMER : []), ...encodeObject(OBJECT.transceive, command)];
    const answer = tagAnswer(await perform(this.#terminal, FUNCTION.exchange, objects));
    if (command[0] === PWD_AUTH || !['data', 'ack'].includes(answer.kind)) this.#undisturbed = undefined;
    return answer;
  }

  /** During a session the reader does not poll, and would never report the next card. */
  async release(): Promise<void> {
    this.#undisturbed = undefined;
    if (!this.#inSession) return;
    this.#inSession = false;
    await perform(this.#terminal, FUNCTION.manage, END);
  }

  async #start(): Promise<boolean> {
    this.#inSession ||= (await perform(this.#terminal, FUNCTION.manage, START))?.status === STATUS.ok;
    return this.#inSession;
  }

  async #selectAny(): Promise<Card | undefined> {
    const selected = (await this.#start()) && (await this.#activate());
    this.#undisturbed = selected ? await activeCard(this.#terminal) : undefined;
    if (!this.#undisturbed) await this.release();
    return this.#undisturbed;
  }

  async #activate(): Promise<boolean> {
    const outcome = await perform(this.#terminal, FUNCTION.switchProtocol, SELECT_TYPE_A);
    if (outcome?.status === STATUS.ok) return true;
    if (outcome === undefined || outcome.status === STATUS.noAnswer) return false;
    // This reader cannot select within a session.
    await this.release();
    return (await this.#terminal.resetCard()) && this.#start();
  }
}

function tagAnswer(outcome: Outcome | undefined): TagAnswer {
  if (!outcome || outcome.status === STATUS.noAnswer) return { kind: 'silence' };
  const bytes = outcome.objects.get(OBJECT.data);
  if (!bytes?.length) return { kind: 'garbled' };
  const errors = outcome.objects.get(OBJECT.reception)?.[0] ?? 0;
  // Four bits have no CRC, which some readers flag as an error.
  const fourBits = bytes.length === 1 && outcome.objects.get(OBJECT.validBits)?.[0] === 4;
  if (fourBits && (errors & ~CRC_ERROR) === 0) return shortAnswer(byteAt(bytes, 0) & 0x0f);
  if (outcome.status !== STATUS.ok || errors !== 0) return { kind: 'garbled' };
  return bytes.length === 1 ? shortAnswer(byteAt(bytes, 0)) : { kind: 'data', bytes };
}
