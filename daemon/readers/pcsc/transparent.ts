import { byteAt, toHex } from '../../base/bytes.js';
import type { Abilities } from '../abilities.js';
import { checkCommandSize, inferRefusal, shortAnswer, TAG_COMMAND } from '../iso14443.js';
import type { Card, TagAnswer } from '../reader.js';
import { PSEUDO_APDU } from './apdus.js';
import { decodeObjects, encodeObject, OBJECT } from './data-objects.js';
import { activeCard, hasUid, type Dialect } from './dialect.js';
import type { Terminal } from './terminal.js';

const START_SESSION = [0x81, 0x00];
const END_SESSION = [0x82, 0x00];
/** Switch protocol: ISO 14443 type A, up to layer 3. */
const SELECT_TYPE_A = [0x8f, 0x02, 0x00, 0x03];
/** 25 ms, in microseconds and low byte first. Without it a reader may not wait for a WRITE to finish. */
const TIMER = [0x5f, 0x46, 0x04, 0xa8, 0x61, 0x00, 0x00];
const STATUS = { ok: '9000', noAnswer: '6401', notSupported: '6A81' };
/** In the reception object. */
const CRC_ERROR = 0x01;

const GET_VERSION = Uint8Array.of(TAG_COMMAND.getVersion);
/** No NTAG21x has this page, so each answers with a NAK. */
const REFUSED_READ = Uint8Array.of(TAG_COMMAND.read, 0xff);
/** One lost NAK may be the radio's fault. */
const NAK_TRIALS = 2;

interface SessionAnswer {
  /** From the status object if there is one: the APDU itself ends in 90 00 even when nothing answers. */
  status: string;
  objects: Map<number, Uint8Array>;
}

/** A reader with the transparent session of PC/SC part 3, such as the ACR1252U. */
export class Transparent implements Dialect {
  readonly mode = 'transparent';
  /** 60 bytes and a CRC fit the smallest buffer that a reader chip has. */
  readonly pagesPerAnswer = 15;
  #inSession = false;
  #takesTimer = true;
  #nakTrialsLeft = NAK_TRIALS;
  /** The card that is selected, as long as it has refused nothing and been given no password. */
  #undisturbed: Card | undefined;

  constructor(
    private readonly terminal: Terminal,
    private readonly abilities: Abilities,
  ) {}

  /** Also learns whether the reader knows the timer, at no risk of sending a tag command twice. */
  async suits(): Promise<boolean> {
    if (!(await this.#start())) return false;
    const timer = await this.#perform(PSEUDO_APDU.manageSession, TIMER);
    this.#takesTimer = timer === undefined || timer.status === STATUS.ok;
    if ((await this.#transceive(GET_VERSION))?.status !== STATUS.notSupported) return true;
    await this.release();
    return false;
  }

  /** A reader may cycle the field to select, so a tag that still answers is left alone. */
  async look(): Promise<Card | undefined> {
    const card = this.#undisturbed;
    return card && (await this.#send(GET_VERSION)).kind === 'data' ? card : this.#selectAny();
  }

  async select(uid: Uint8Array): Promise<boolean> {
    return hasUid(await this.#selectAny(), uid);
  }

  async exchange(command: Uint8Array): Promise<TagAnswer> {
    checkCommandSize(command);
    let answer = await this.#send(command);
    const password = command[0] === TAG_COMMAND.passwordAuth;
    if (answer.kind === 'ack' || answer.kind === 'nak') this.abilities.forget('noShortAnswers');
    else if (answer.kind !== 'data' && !password && this.abilities.has('noShortAnswers')) {
      answer = await inferRefusal((read) => this.#send(read), answer.reason ?? '');
    }
    if (password || !['data', 'ack'].includes(answer.kind)) this.#undisturbed = undefined;
    return answer;
  }

  /** During a session the reader does not poll, and would never report the next card. */
  async release(): Promise<void> {
    this.#undisturbed = undefined;
    if (!this.#inSession) return;
    this.#inSession = false;
    await this.#perform(PSEUDO_APDU.manageSession, END_SESSION);
  }

  async #start(): Promise<boolean> {
    this.#inSession ||= (await this.#perform(PSEUDO_APDU.manageSession, START_SESSION))?.status === STATUS.ok;
    return this.#inSession;
  }

  /** The first tag also shows whether a 4-bit answer gets through. */
  async #selectAny(): Promise<Card | undefined> {
    let card = await this.#identify();
    while (card && this.#nakTrialsLeft > 0) {
      const { kind } = await this.#send(REFUSED_READ);
      card = await this.#identify();
      if (kind !== 'silence' && kind !== 'garbled') this.#nakTrialsLeft = 0;
      else if (card && --this.#nakTrialsLeft === 0) this.abilities.learn('noShortAnswers');
    }
    if (!card) await this.release();
    return (this.#undisturbed = card);
  }

  /** Selects the card, and asks which one it is. */
  async #identify(): Promise<Card | undefined> {
    if (!this.abilities.has('noUidInSession')) {
      if (!(await this.#activate())) return undefined;
      const card = await activeCard(this.terminal);
      if (card) return card;
    }
    await this.release();
    const card = await activeCard(this.terminal);
    if (!card || !(await this.#activate())) return undefined;
    this.abilities.learn('noUidInSession');
    return card;
  }

  async #activate(): Promise<boolean> {
    if (!(await this.#start())) return false;
    const outcome = await this.#perform(PSEUDO_APDU.switchProtocol, SELECT_TYPE_A);
    if (outcome?.status === STATUS.ok) return true;
    if (outcome === undefined || outcome.status === STATUS.noAnswer) return false;
    // This reader cannot select within a session.
    await this.release();
    return (await this.terminal.resetCard()) && this.#start();
  }

  async #send(command: Uint8Array): Promise<TagAnswer> {
    const outcome = await this.#transceive(command);
    return outcome ? tagAnswer(outcome) : { kind: 'silence', reason: this.terminal.lastError };
  }

  #transceive(command: Uint8Array): Promise<SessionAnswer | undefined> {
    const objects = [...(this.#takesTimer ? TIMER : []), ...encodeObject(OBJECT.transceive, command)];
    return this.#perform(PSEUDO_APDU.transparentExchange, objects);
  }

  /** Undefined if the card was lost. */
  async #perform(header: number[], objects: number[]): Promise<SessionAnswer | undefined> {
    const response = await this.terminal.transmit([...header, objects.length, ...objects]);
    if (!response) return undefined;
    const found = (response.ok ? decodeObjects(response.data) : undefined) ?? new Map<number, Uint8Array>();
    const status = response.ok ? found.get(OBJECT.status)?.subarray(1) : response.bytes.subarray(-2);
    return { status: toHex(status ?? []), objects: found };
  }
}

function tagAnswer({ status, objects }: SessionAnswer): TagAnswer {
  const errors = objects.get(OBJECT.reception)?.[0] ?? 0;
  const reason = `PC/SC status ${status || 'missing'}${errors ? `, reception error ${toHex([errors])}` : ''}`;
  if (status === STATUS.noAnswer) return { kind: 'silence', reason: `${reason}, no answer from the tag` };
  const bytes = objects.get(OBJECT.data);
  if (!bytes?.length) return { kind: 'garbled', reason };
  // Four bits have no CRC, which some readers flag as an error.
  const fourBits = bytes.length === 1 && objects.get(OBJECT.validBits)?.[0] === 4;
  if (fourBits && (errors & ~CRC_ERROR) === 0) return shortAnswer(byteAt(bytes, 0) & 0x0f);
  if (status !== STATUS.ok || errors !== 0) return { kind: 'garbled', reason };
  return bytes.length === 1 ? shortAnswer(byteAt(bytes, 0)) : { kind: 'data', bytes };
}
