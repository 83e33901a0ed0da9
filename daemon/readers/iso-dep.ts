// The reader's side of ISO-DEP (ISO/IEC 14443-4), for a reader that only passes single frames on.
import { concatBytes, toHex } from '../base/bytes.js';
import type { Card, Reader, TagAnswer } from './reader.js';

export interface BlockRadio extends Pick<Reader, 'look' | 'select' | 'waitForCard'> {
  /** Sends one block, and waits at least `waitMs` for its answer. */
  exchange(block: Uint8Array, waitMs: number): Promise<TagAnswer>;
}

/** Request for answer to select. Its parameter holds our frame size and the card's identifier (CID). */
const RATS = 0xe0;
const FRAME_SIZES = [16, 24, 32, 40, 48, 64, 96, 128];
const OUR_FRAME_SIZE_CODE = FRAME_SIZES.indexOf(128);
/** The first byte, the CID and the CRC. */
const BLOCK_OVERHEAD = 4;
/** Each costs a time-out at every look once its card has gone, and a field powers few cards at once. */
const MAX_LINKS = 3;
/** The select acknowledge of a card that takes RATS. */
const SAK_ISO_DEP = 0x20;

/** The first byte of a block (PCB): its kind, then flags. */
const I_BLOCK = 0x02;
const R_ACK = 0xa2;
const R_NAK = 0xb2;
const S_WTX = 0xf2;
const CHAINING = 0x10;
const CID_FOLLOWS = 0x08;
const BLOCK_NUMBER = 0x01;

/** The NTAG 424's frame waiting time is 38.66 ms (NT4H2421Gx rev. 3.0, 8.1.1). An ATS comes much sooner. */
const USUAL_WAIT_MS = 39;
/** R(NAK) asks no work of a card. Waiting less for its answer shows sooner that the card has left. */
const QUICK_WAIT_MS = 6;
/** A card may ask for time, or chain, without end. These limits keep it from holding the reader. */
const MAX_WAIT_MS = 2000;
const MAX_TIME_PER_APDU_MS = 10_000;
const RECOVERY_BLOCKS = 4;

interface Block {
  kind: number;
  chaining: boolean;
  /** Its block number is the one that we are at. */
  inStep: boolean;
  data: Uint8Array;
}

/** One card that has answered RATS. */
class IsoDepLink {
  readonly #maxData: number;
  readonly #waitMs: number;
  readonly #cidField: number[];
  #blockNumber = 0;
  /** An APDU was given up on, so the card may be a block ahead of us. */
  #mayBeAhead = false;
  /** Whether it answers R(NAK) within the quick wait. Undefined until it has answered one. */
  #isQuick: boolean | undefined;
  /** How much longer we may wait, counting each block's whole waiting time. */
  #patienceMs = 0;

  constructor(
    private readonly radio: BlockRadio,
    readonly card: Card,
    readonly cid: number,
    ats: Uint8Array,
  ) {
    // T0 says which of TA, TB and TC follow. What is left out has the standard's default.
    const [, format = 0x02, ...rest] = ats;
    const [, timing = 0x40, options = 0x02] = [0x10, 0x20, 0x40].map((bit) =>
      format & bit ? rest.shift() : undefined,
    );
    this.#maxData = (FRAME_SIZES[format & 0x0f] ?? 128) - BLOCK_OVERHEAD;
    this.#waitMs = Math.max(USUAL_WAIT_MS, Math.ceil(((256 * 16) / 13_560) * 2 ** (timing >> 4)));
    this.#cidField = cid > 0 && options & 0x02 ? [cid] : [];
  }

  async isPresent(): Promise<boolean> {
    if (this.#isQuick !== undefined) return this.ping(this.#isQuick ? QUICK_WAIT_MS : USUAL_WAIT_MS);
    if (await this.ping(QUICK_WAIT_MS)) this.#isQuick = true;
    else if (await this.ping()) this.#isQuick = false;
    return this.#isQuick !== undefined;
  }

  /** R(NAK) changes nothing on the card. It answers R(ACK), or repeats an answer that we gave up on. */
  async ping(waitMs = USUAL_WAIT_MS): Promise<boolean> {
    this.#patienceMs = waitMs;
    const block = await this.#send(R_NAK | this.#blockNumber, [], waitMs);
    if (block?.inStep) this.#blockNumber ^= 1;
    if (block) this.#mayBeAhead = false;
    return block !== undefined;
  }

  /** The block numbers let a lost block be sent again without the card running the APDU twice. */
  async exchange(apdu: Uint8Array): Promise<Uint8Array | undefined> {
    if (this.#mayBeAhead && !(await this.ping())) return undefined;
    this.#patienceMs = MAX_TIME_PER_APDU_MS;
    const answer = await this.#exchangeBlocks(apdu);
    this.#mayBeAhead = answer === undefined;
    return answer;
  }

  async #exchangeBlocks(apdu: Uint8Array): Promise<Uint8Array | undefined> {
    let sent = 0;
    let block: Block | undefined;
    do {
      const part = apdu.subarray(sent, (sent += this.#maxData));
      const more = sent < apdu.length;
      block = await this.#deliver(I_BLOCK | (more ? CHAINING : 0), part);
      if (block?.kind !== (more ? R_ACK : I_BLOCK)) return undefined;
    } while (sent < apdu.length);

    let answer = block.data;
    while (block.chaining) {
      block = await this.#deliver(R_ACK);
      if (block?.kind !== I_BLOCK) return undefined;
      answer = concatBytes(answer, block.data);
    }
    return answer;
  }

  /** Sends a block until the card's answer to it has arrived whole. */
  async #deliver(header: number, data: ArrayLike<number> = []): Promise<Block | undefined> {
    const send = () => this.#send(header | this.#blockNumber, data);
    let block = await send();
    for (let retries = 0; !block?.inStep; retries++) {
      if (retries === RECOVERY_BLOCKS) return undefined;
      // R(ACK) with the other number says that the card never got our block.
      const again = header === R_ACK || block?.kind === R_ACK;
      block = await (again ? send() : this.#send(R_NAK | this.#blockNumber, []));
    }
    this.#blockNumber ^= 1;
    return block;
  }

  /** One block and its answer, granting the card more time (S(WTX)) while it asks. */
  async #send(header: number, data: ArrayLike<number>, waitMs = this.#waitMs): Promise<Block | undefined> {
    const cid = this.#cidField;
    const cidFlag = cid.length > 0 ? CID_FOLLOWS : 0;
    while (this.#patienceMs > 0) {
      this.#patienceMs -= waitMs;
      const frame = concatBytes([header | cidFlag], cid, data);
      const answer = await this.radio.exchange(frame, Math.min(waitMs, MAX_WAIT_MS));
      if (answer.kind !== 'data') return undefined;
      const [first = 0] = answer.bytes;
      const body = answer.bytes.slice(first & CID_FOLLOWS ? 2 : 1);
      const plain = first & ~CID_FOLLOWS;
      if (plain !== S_WTX) {
        const inStep = (first & BLOCK_NUMBER) === this.#blockNumber;
        const kind = plain & ~BLOCK_NUMBER;
        if (kind === R_ACK) return { kind, chaining: false, inStep, data: body };
        if ((kind & ~CHAINING) !== I_BLOCK) return undefined;
        return { kind: I_BLOCK, chaining: kind !== I_BLOCK, inStep, data: body };
      }
      const factor = (body[0] ?? 1) & 0x3f;
      [header, data, waitMs] = [S_WTX, [factor], this.#waitMs * Math.max(factor, 1)];
    }
    return undefined;
  }
}

/**
 * Adds APDUs to a radio, and keeps their cards in sight. After RATS a card ignores listings, and after DESELECT
 * it is halted and ignores them too. So it is never deselected, and is asked for by a block instead.
 */
export class IsoDep {
  /** By UID, oldest first. A silent card may still be there, so it keeps its CID until the field is empty. */
  readonly #links = new Map<string, IsoDepLink>();
  #selected: Card | undefined;

  constructor(private readonly radio: BlockRadio) {}

  /** A card may be past RATS, and so deaf to a new connection until the field has been switched off. */
  get active(): boolean {
    return this.#links.size > 0;
  }

  async waitForCard(signal: AbortSignal): Promise<Card | undefined> {
    for (const link of this.#links.values()) if (await link.ping()) return (this.#selected = link.card);
    this.#links.clear();
    return this.#listed(await this.radio.waitForCard(signal));
  }

  async look(): Promise<Card | undefined> {
    const listed = this.#listed(await this.radio.look());
    if (listed || !this.active) return listed;
    // Any other card is preferred to the selected one.
    const links = [...this.#links.values()];
    const isSelected = (link: IsoDepLink) => Number(link.card === this.#selected);
    for (const link of links.sort((a, b) => isSelected(a) - isSelected(b)))
      if (await link.isPresent()) return (this.#selected = link.card);
    return undefined;
  }

  async select(uid: Uint8Array): Promise<boolean> {
    const link = this.#links.get(toHex(uid));
    // Another tag that is selected may talk over the first answer, and is idle afterwards.
    const hasRival = link?.card !== this.#selected;
    if (link && ((await link.isPresent()) || (hasRival && (await link.isPresent()))))
      this.#selected = link.card;
    else if (await this.radio.select(uid)) this.#listed({ uid, sak: link?.card.sak ?? SAK_ISO_DEP });
    else return false;
    return true;
  }

  async exchangeApdu(apdu: Uint8Array): Promise<Uint8Array | undefined> {
    const card = this.#selected;
    const link = card && (this.#links.get(toHex(card.uid)) ?? (await this.#activate(card)));
    return link?.exchange(apdu);
  }

  /** A card that answers a listing has lost its power, and with it its link. */
  #listed(card: Card | undefined): Card | undefined {
    if (!card) return undefined;
    if (this.active) this.#links.delete(toHex(card.uid));
    return (this.#selected = card);
  }

  /** A lone card gets CID 0, which is left out of its blocks. */
  async #activate(card: Card): Promise<IsoDepLink> {
    const [oldest = ''] = this.#links.keys();
    if (this.#links.size === MAX_LINKS) this.#links.delete(oldest);
    const taken = [...this.#links.values()].map((link) => link.cid);
    let cid = 0;
    while (taken.includes(cid)) cid++;

    const rats = Uint8Array.of(RATS, (OUR_FRAME_SIZE_CODE << 4) | cid);
    const answer = await this.radio.exchange(rats, USUAL_WAIT_MS);
    const ats = answer.kind === 'data' && answer.bytes[0] === answer.bytes.length ? answer.bytes : undefined;
    // If only the ATS was lost, the card is past RATS all the same. The defaults suit any card.
    const link = new IsoDepLink(this.radio, card, cid, ats ?? new Uint8Array());
    this.#links.set(toHex(card.uid), link);
    return link;
  }
}
