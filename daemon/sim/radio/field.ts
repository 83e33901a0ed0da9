import { EventEmitter } from 'node:events';
import { tear } from '../tag/tears.js';
import type { SimCard } from './card.js';
import { damaged, RadioFaults, type Garble, type RadioFault } from './faults.js';
import { isActivation, type Frame } from './frame.js';

/** A card is in one place at a time. */
const whereabouts = new WeakMap<SimCard, SimField>();

/** The space above an antenna. `change` says that a reader which found nothing should look again. */
export class SimField extends EventEmitter<{ change: [] }> {
  readonly faults = new RadioFaults();
  /** How many commands were sent, leaving out the frames that find, select and halt a card. */
  commandCount = 0;
  #cards: SimCard[] = [];
  #on = false;

  get cards(): readonly SimCard[] {
    return this.#cards;
  }

  /** Whether the reader has its carrier on. */
  get powered(): boolean {
    return this.#on;
  }

  /** Brings a card in, out of any other field. One that is already here stays as it is. */
  place<Card extends SimCard>(card: Card): Card {
    if (this.#cards.includes(card)) return card;
    whereabouts.get(card)?.lift(card);
    whereabouts.set(card, this);
    this.#cards = [...this.#cards, card];
    if (this.#on) card.powerUp();
    this.emit('change');
    return card;
  }

  /** Takes that card away, or all of them. */
  lift(card?: SimCard): void {
    const leaving = this.#cards.filter((present) => present === (card ?? present));
    this.#cards = this.#cards.filter((present) => !leaving.includes(present));
    for (const gone of leaving) gone.powerDown();
    if (leaving.length > 0) this.emit('change');
  }

  switch(on: boolean): void {
    if (on === this.#on) return;
    this.#on = on;
    for (const card of this.#cards) {
      if (on) card.powerUp();
      else card.powerDown();
    }
  }

  /** Sends a frame to every card. More than one answer is a collision. */
  transmit(frame: Frame): Frame[] {
    if (!this.#on) return [];
    if (!isActivation(frame)) this.commandCount++;
    const fault = this.faults.next(frame);
    if (!fault) return this.#deliver(frame);

    const answers = this.#deliverBadly(frame, fault);
    if (fault.fault.startsWith('cut')) this.#cut(fault.flicker);
    this.emit('change');
    return answers;
  }

  #deliver(frame: Frame, garble?: Garble): Frame[] {
    return this.#cards.flatMap((card) => card.receive(frame, garble) ?? []);
  }

  #deliverBadly(frame: Frame, { fault, garble }: RadioFault): Frame[] {
    switch (fault) {
      case 'cutBefore':
      case 'dropCommand':
        return [];
      case 'cutDuring':
        this.#deliver(frame, garble ?? tear('likely', this.commandCount));
        return [];
      case 'cutAfter':
      case 'dropAnswer':
        this.#deliver(frame);
        return [];
      case 'cutAfterAnswer':
        return this.#deliver(frame);
      case 'damageCommand':
        return this.#deliver(damaged(frame));
      case 'damageAnswer':
        return this.#deliver(frame).map(damaged);
    }
  }

  #cut(flicker = false): void {
    if (flicker) {
      this.switch(false);
      this.switch(true);
    } else {
      this.lift();
    }
  }
}
