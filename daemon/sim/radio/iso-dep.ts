// ISO-DEP (ISO/IEC 14443-4), which carries APDUs in numbered blocks: a card's side, and a simulated reader's.
import { concatBytes, toHex } from '../../base/bytes.js';
import { remember } from '../history.js';
import { SimCard } from './card.js';
import type { Garble } from './faults.js';
import { checkCrc, DESELECT, RATS, withCrc, type Frame } from './frame.js';
import type { Initiator } from './initiator.js';

/** A block's first byte. Bit 0 is the block number, where it has one. */
const INFORMATION = 0x02;
const MORE_FOLLOWS = 0x10;
const ACKNOWLEDGE = 0xa2;
const NOT_ACKNOWLEDGED = 0xb2;
const MORE_TIME = 0xf2;
const HAS_CID = 0x08;
/** Protocol and parameter selection, with the CID in its low half. */
const PPS = 0xd0;

const isInformation = (header: number) => (header & ~(MORE_FOLLOWS | HAS_CID | 1)) === INFORMATION;
/** What fits in a block beside its first byte, a CID and the CRC, by the code in RATS or in the ATS. */
const roomIn = (code: number) => ([16, 24, 32, 40, 48, 64, 96, 128][code] ?? 256) - 4;

export interface ApduAnswer {
  bytes: Uint8Array;
  /** How long the card worked, in milliseconds. */
  workTime?: number;
}

/** A card that takes RATS, and from then on hears nothing but blocks until DESELECT or a power loss. */
export abstract class SimIsoDepCard extends SimCard {
  /** The latest APDUs that it ran, in hex. */
  readonly apdus: string[] = [];
  /** How often it asks for more time (S(WTX)) before each answer. */
  timeRequests = 0;
  protected abstract readonly ats: Uint8Array;
  protected readonly crcError = undefined;
  #cid = 0;
  #room = 0;
  #number = 0;
  #received: Uint8Array = new Uint8Array();
  #unsent: Uint8Array = new Uint8Array();
  #requestsLeft = 0;
  #last: Uint8Array | undefined;

  /** With `tear`, the power fails while it runs. */
  abstract runApdu(apdu: Uint8Array, tear?: Garble): ApduAnswer;

  /** Called at RATS, so that nothing is left of an earlier conversation. */
  protected activated?(): void;

  override receive(frame: Frame, tear?: Garble): Frame | undefined {
    if (this.state !== 'PROTOCOL') return super.receive(frame, tear);
    const block = checkCrc(frame);
    if (!block) return undefined;
    const [first = 0, cid] = block;
    if (first === (PPS | this.#cid) && !this.#last) return withCrc([first]);
    const address = first & HAS_CID ? [this.#cid] : [];
    if ((first & HAS_CID ? cid : 0) !== this.#cid) return undefined;

    const answer = this.#answer(first & ~HAS_CID, block.subarray(1 + address.length), tear);
    if (!answer) return undefined;
    const [header = 0, ...data] = answer.bytes;
    return { ...withCrc([header | (first & HAS_CID), ...address, ...data]), workTime: answer.workTime };
  }

  protected run([code, parameter = 0]: Uint8Array): Frame | undefined {
    if (code !== RATS) return undefined;
    this.state = 'PROTOCOL';
    this.#cid = parameter & 0x0f;
    this.#room = roomIn(parameter >> 4);
    this.#number = 1;
    this.#received = this.#unsent = new Uint8Array();
    this.#last = undefined;
    this.activated?.();
    return withCrc(this.ats);
  }

  #answer(header: number, data: Uint8Array, tear?: Garble): ApduAnswer | undefined {
    if (isInformation(header)) return this.#take(header, data, tear);
    if (header === MORE_TIME) return this.#last?.[0] === MORE_TIME ? this.#sendNext() : undefined;
    if (data.length > 0) return undefined;
    if (header === DESELECT) {
      this.halt();
      return { bytes: Uint8Array.of(DESELECT) };
    }
    const kind = header & ~1;
    if (kind !== ACKNOWLEDGE && kind !== NOT_ACKNOWLEDGED) return undefined;
    if ((header & 1) === this.#number) return this.#last && { bytes: this.#last };
    if (kind === NOT_ACKNOWLEDGED) return { bytes: Uint8Array.of(ACKNOWLEDGE | this.#number) };
    if (this.#unsent.length === 0) return undefined;
    this.#number ^= 1;
    return this.#sendNext();
  }

  #take(header: number, data: Uint8Array, tear?: Garble): ApduAnswer | undefined {
    if (data.length > roomIn((this.ats[1] ?? 0) & 0x0f) + 1) return undefined;
    this.#number ^= 1;
    this.#received = concatBytes(this.#received, data);
    if (header & MORE_FOLLOWS) return this.#send([ACKNOWLEDGE | this.#number]);

    const apdu = this.#received;
    this.#received = new Uint8Array();
    remember(this.apdus, toHex(apdu));
    const { bytes, workTime } = this.runApdu(apdu, tear);
    this.#unsent = bytes;
    this.#requestsLeft = this.timeRequests;
    return { ...this.#sendNext(), workTime };
  }

  #sendNext(): ApduAnswer {
    if (this.#requestsLeft-- > 0) return this.#send([MORE_TIME, 1]);
    const part = this.#unsent.subarray(0, this.#room);
    this.#unsent = this.#unsent.subarray(part.length);
    return this.#send([INFORMATION | this.#number | (this.#unsent.length > 0 ? MORE_FOLLOWS : 0), ...part]);
  }

  #send(block: number[]): ApduAnswer {
    return { bytes: (this.#last = Uint8Array.from(block)) };
  }
}

/** What a reader's firmware, or a phone, does to exchange APDUs with the card that it has selected. */
export class SimIsoDepLink {
  #number = 0;

  private constructor(
    private readonly radio: Pick<Initiator, 'ask'>,
    readonly ats: Uint8Array,
  ) {}

  /** Sends RATS, for frames of 64 bytes as a PN532 does. */
  static open(radio: Pick<Initiator, 'ask'>): SimIsoDepLink | undefined {
    const ats = radio.ask([RATS, 0x50]);
    return ats && new SimIsoDepLink(radio, ats);
  }

  /** The card's answer, or nothing if it has gone. */
  exchange(apdu: Uint8Array): Uint8Array | undefined {
    const room = roomIn((this.ats[1] ?? 0) & 0x0f);
    let rest = apdu;
    for (; rest.length > room; rest = rest.subarray(room))
      if (!this.#step(INFORMATION | MORE_FOLLOWS, rest.subarray(0, room))) return undefined;

    let answer: Uint8Array = new Uint8Array();
    for (let block = this.#step(INFORMATION, rest); block; block = this.#step(ACKNOWLEDGE)) {
      answer = concatBytes(answer, block.subarray(1));
      if (!((block[0] ?? 0) & MORE_FOLLOWS)) return answer;
    }
    return undefined;
  }

  isPresent(): boolean {
    return this.radio.ask([NOT_ACKNOWLEDGED | this.#number]) !== undefined;
  }

  deselect(): void {
    this.radio.ask([DESELECT]);
  }

  /** One block, and up to two tries to recover it or its answer. */
  #step(kind: number, data: Iterable<number> = []): Uint8Array | undefined {
    const block = [kind | this.#number, ...data];
    let next = block;
    for (let failures = 0; failures <= 2;) {
      const answer = this.radio.ask(next);
      const header = answer?.[0];
      if (!answer || header === undefined) {
        failures++;
        next = kind === ACKNOWLEDGE ? block : [NOT_ACKNOWLEDGED | this.#number];
      } else if (header === MORE_TIME) next = [...answer];
      else if ((header & 1) !== this.#number) next = block;
      else {
        this.#number ^= 1;
        return answer;
      }
    }
    return undefined;
  }
}
