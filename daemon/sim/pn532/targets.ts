import { concatBytes } from '../../base/bytes.js';
import { cascade, REQA, SAK_ISO_DEP, WUPA } from '../radio/frame.js';
import type { Target } from '../radio/initiator.js';
import { SimIsoDepLink } from '../radio/iso-dep.js';
import { withStatus, STATUS, type ExchangeResult, type Pn532Radio } from './radio.js';

export interface Listed extends Target {
  /** Set if it has answered RATS. */
  isoDep?: SimIsoDepLink;
}

const ALL_TARGETS = 0;

/** The cards that a PN532 has listed, by their numbers from 1. At most one of them is selected. */
export class Targets {
  /** Whether a card that offers ISO 14443-4 is switched to it when selected. */
  automaticRats = true;
  readonly #listed = new Map<number, Listed>();
  #selected: Listed | undefined;

  constructor(private readonly radio: Pn532Radio) {}

  /** Drops the targets without telling them, so that a selected card stays selected and a halted one halted. */
  forget(): void {
    this.#listed.clear();
    this.#selected = undefined;
  }

  /** One round of polling for up to `max` cards, or for the one with these cascade parts. */
  list(max: number, wanted: Uint8Array[]): Listed[] {
    const first = this.#activate(REQA, wanted);
    if (!first) return [];
    this.#listed.set(1, first);

    const hasCompany = this.radio.field.cards.some((card) => card.state === 'IDLE');
    if (max > 1 && wanted.length === 0 && hasCompany) {
      this.#deselect();
      const second = this.#activate(REQA, []);
      if (second) this.#listed.set(2, second);
    }
    return [...this.#listed.values()];
  }

  /** InSelect. For the target that the chip believes to be selected, nothing is sent. */
  select(number: number): number {
    const target = this.#listed.get(number);
    if (!target) return STATUS.notAcceptable;
    if (target === this.#selected) return STATUS.ok;
    this.#deselect();
    const again = this.#activate(WUPA, cascade(target.uid));
    if (!again) return STATUS.timeout;
    this.#listed.set(number, again);
    return STATUS.ok;
  }

  /** InDeselect: the card is halted, and can be selected again. */
  deselect(number: number): number {
    if (number !== ALL_TARGETS && !this.#listed.has(number)) return STATUS.notAcceptable;
    if (number === ALL_TARGETS || this.#listed.get(number) === this.#selected) this.#deselect();
    return STATUS.ok;
  }

  /** InRelease: the card is halted and forgotten. */
  release(number: number): number {
    const status = this.deselect(number);
    if (number === ALL_TARGETS) this.forget();
    else this.#listed.delete(number);
    return status;
  }

  /** InDataExchange, which selects the target first if it must. */
  exchange(number: number, command: Uint8Array): ExchangeResult {
    const status = this.select(number);
    if (status !== STATUS.ok) return withStatus(status);
    const isoDep = this.#selected?.isoDep;
    if (!isoDep) return this.radio.exchangeMifare(command);
    const answer = isoDep.exchange(command);
    return answer ? withStatus(STATUS.ok, answer) : withStatus(STATUS.timeout);
  }

  #activate(request: number, wanted: Uint8Array[]): Listed | undefined {
    this.radio.prepareSelection();
    const target: Listed | undefined = this.radio.activate(request, wanted);
    if (target && this.automaticRats && target.sak & SAK_ISO_DEP)
      target.isoDep = SimIsoDepLink.open(this.radio);
    return (this.#selected = target);
  }

  #deselect(): void {
    if (this.#selected?.isoDep) this.#selected.isoDep.deselect();
    else if (this.#selected) this.radio.halt();
    this.#selected = undefined;
  }
}

/** A target as InListPassiveTarget reports it. */
export function describeTarget({ atqa, sak, uid, isoDep }: Listed, index: number): Uint8Array {
  return concatBytes([index + 1], atqa.toReversed(), [sak, uid.length], uid, isoDep?.ats ?? []);
}
