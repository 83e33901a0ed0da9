import { promisify } from 'node:util';
import { messageOf } from '../../../base/errors.js';
import type { CardReply, Request } from '../messages.js';
import type { Slot } from './library.js';

const MAX_RESPONSE = 258;

/** The connection to whatever card is in a slot. It is kept, because pcscd powers an unused card down. */
export class CardConnection {
  readonly #slot: Slot;
  #protocol = 0;

  constructor(slot: Slot) {
    this.#slot = slot;
  }

  /** Never rejects. */
  async serve(request: Request): Promise<CardReply> {
    const slot = this.#slot;
    let error = 'an empty response';
    try {
      if (request.op === 'reset') await this.release(slot.SCARD_RESET_CARD);
      if (!slot.connected) {
        this.#protocol = await promisify(slot.connect.bind(slot))({ share_mode: slot.SCARD_SHARE_SHARED });
      }
      if (request.op !== 'transmit') return { bytes: new Uint8Array() };
      const transmit = promisify(slot.transmit.bind(slot));
      const response = await transmit(Buffer.from(request.apdu), MAX_RESPONSE, this.#protocol);
      // A card lost in mid-command gives an empty response, not an error.
      if (response.length >= 2) return { bytes: Uint8Array.from(response) };
    } catch (thrown) {
      // The card was removed, or reset by another program. A lost service is reported by the slot.
      error = messageOf(thrown);
    }
    await this.release();
    return { error };
  }

  release(disposition = this.#slot.SCARD_LEAVE_CARD): Promise<void> {
    return new Promise((resolve) => this.#slot.disconnect(disposition, () => resolve()));
  }
}
