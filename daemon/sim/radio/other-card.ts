import { concatBytes, fromHex } from '../../base/bytes.js';
import { seededBytes } from '../seeded.js';
import { nak, SimCard } from './card.js';
import { checkCrc, DESELECT, RATS, withCrc, type Frame } from './frame.js';

const KINDS = {
  classic: { atqa: 0x0004, sak: 0x08, uidStart: '5A', uidLength: 4, ats: undefined },
  desfire: { atqa: 0x0344, sak: 0x20, uidStart: '04', uidLength: 7, ats: '067577810280' },
  phone: { atqa: 0x0004, sak: 0x20, uidStart: '08', uidLength: 4, ats: '0578807002' },
};
export type OtherCardKind = keyof typeof KINDS;

const NOT_AUTHENTICATED = 0x4;
const INSTRUCTION_NOT_SUPPORTED = [0x6d, 0x00];
const isInformationBlock = (header: number) => (header & 0xe2) === 0x02;

let made = 0;

/**
 * A card that is no Type 2 tag: a MIFARE Classic 1K, a DESFire or a phone. It can be selected, and refuses all
 * else. A phone that was given no UID makes up a new one at each power-up.
 */
export class SimOtherCard extends SimCard {
  readonly kind: OtherCardKind;
  uid: Uint8Array;
  protected readonly atqa: number;
  protected readonly sak: number;
  protected readonly crcError = undefined;
  readonly #changesUid: boolean;

  constructor({ kind, uid }: { kind: OtherCardKind; uid?: string }) {
    super();
    this.kind = kind;
    ({ atqa: this.atqa, sak: this.sak } = KINDS[kind]);
    this.uid = uid === undefined ? this.#makeUid() : fromHex(uid, 'The UID');
    this.#changesUid = kind === 'phone' && uid === undefined;
  }

  override powerUp(): void {
    if (this.#changesUid) this.uid = this.#makeUid();
    super.powerUp();
  }

  /** After RATS a card ignores all but ISO 14443-4 blocks, REQA and HLTA included. */
  override receive(frame: Frame): Frame | undefined {
    if (this.state !== 'PROTOCOL') return super.receive(frame);
    const header = checkCrc(frame)?.[0] ?? 0;
    if (isInformationBlock(header)) return withCrc([header, ...INSTRUCTION_NOT_SUPPORTED]);
    if (header !== DESELECT) return undefined;
    this.halt();
    return withCrc([DESELECT]);
  }

  protected run([code]: Uint8Array): Frame | undefined {
    const { ats } = KINDS[this.kind];
    if (ats === undefined) return nak(NOT_AUTHENTICATED);
    if (code !== RATS) return undefined;
    this.state = 'PROTOCOL';
    return withCrc(fromHex(ats));
  }

  #makeUid(): Uint8Array {
    const { uidStart, uidLength } = KINDS[this.kind];
    return concatBytes(fromHex(uidStart), seededBytes(`card ${made++}`, uidLength - 1));
  }
}
