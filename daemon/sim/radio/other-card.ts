import { concatBytes, fromHex } from '../../base/bytes.js';
import { seededBytes } from '../seeded.js';
import { nak } from './card.js';
import type { Frame } from './frame.js';
import { SimIsoDepCard, type ApduAnswer } from './iso-dep.js';

const KINDS = {
  classic: { atqa: 0x0004, sak: 0x08, uidStart: '5A', uidLength: 4, ats: '' },
  desfire: { atqa: 0x0344, sak: 0x20, uidStart: '04', uidLength: 7, ats: '067577810280' },
  phone: { atqa: 0x0004, sak: 0x20, uidStart: '08', uidLength: 4, ats: '0578807002' },
};
export type OtherCardKind = keyof typeof KINDS;

const NOT_AUTHENTICATED = 0x4;
const INSTRUCTION_NOT_SUPPORTED = Uint8Array.of(0x6d, 0x00);

let made = 0;

/**
 * A card that is no Type 2 tag: a MIFARE Classic 1K, a DESFire or a phone. It can be selected, and refuses all
 * else. A phone that was given no UID makes up a new one at each power-up.
 */
export class SimOtherCard extends SimIsoDepCard {
  readonly kind: OtherCardKind;
  uid: Uint8Array;
  protected readonly atqa: number;
  protected readonly sak: number;
  protected readonly ats: Uint8Array;
  readonly #changesUid: boolean;

  constructor({ kind, uid }: { kind: OtherCardKind; uid?: string }) {
    super();
    this.kind = kind;
    ({ atqa: this.atqa, sak: this.sak } = KINDS[kind]);
    this.ats = fromHex(KINDS[kind].ats);
    this.uid = uid === undefined ? this.#makeUid() : fromHex(uid, 'The UID');
    this.#changesUid = kind === 'phone' && uid === undefined;
  }

  override powerUp(): void {
    if (this.#changesUid) this.uid = this.#makeUid();
    super.powerUp();
  }

  runApdu(): ApduAnswer {
    return { bytes: INSTRUCTION_NOT_SUPPORTED };
  }

  protected override run(command: Uint8Array): Frame | undefined {
    return this.ats.length > 0 ? super.run(command) : nak(NOT_AUTHENTICATED);
  }

  #makeUid(): Uint8Array {
    const { uidStart, uidLength } = KINDS[this.kind];
    return concatBytes(fromHex(uidStart), seededBytes(`card ${made++}`, uidLength - 1));
  }
}
