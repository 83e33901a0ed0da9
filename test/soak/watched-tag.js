import { decodeMessage } from '#daemon/ndef/message.js';
import { SimTag } from '#daemon/sim/index.js';
import { applyMirror } from '#daemon/sim/tag/mirror.js';
import { readSettings } from '#daemon/sim/tag/settings.js';

export const FACTORY_PASSWORD = 'FFFFFFFF';
/** No chip knows this command, so it does nothing but show, with a serial number, how often it was sent. */
export const MARKER = '7E';
export const marker = (serial) => MARKER + serial.toString(16).toUpperCase().padStart(8, '0');

const [NULL_TLV, NDEF_TLV, TERMINATOR] = [0x00, 0x03, 0xfe];
const [CONTROL_TLVS, PROPRIETARY_TLV] = [[0x01, 0x02], 0xfd];

/** A simulated tag that tells what it hears, and what it really holds. */
export class WatchedTag extends SimTag {
  /** Called with `{hex, write, wrongPassword}` after each command. */
  onCommand = () => {};

  run(command, tear) {
    const { writeCount, wrongPasswords } = this;
    const answer = super.run(command, tear);
    this.onCommand({
      hex: this.commands.at(-1),
      write: this.writeCount > writeCount ? this.writes.at(-1) : undefined,
      wrongPassword: this.wrongPasswords > wrongPasswords,
    });
    return answer;
  }

  /** The settings that it will have at its next power-up. */
  get stored() {
    return readSettings(this.model, this.memory);
  }

  get password() {
    return this.peek(this.model.configPage + 2);
  }

  get pack() {
    return this.peek(this.model.configPage + 3).slice(0, 4);
  }

  get isProtected() {
    return this.stored.auth0 < this.model.pages;
  }

  /** Whether, with the settings in force, some pages can be read only after the password. */
  get hidesPages() {
    return this.settings.prot && this.settings.auth0 < this.model.pages;
  }

  /** Whether anyone can read that it allows any number of wrong passwords. */
  get showsNoLimit() {
    const { prot, auth0, authlim } = this.settings;
    return authlim === 0 && this.stored.authlim === 0 && !(prot && auth0 <= this.model.configPage + 1);
  }

  /** The lock bits and the capability container. */
  get oneWayBits() {
    const { dynamicLock } = this.model;
    return this.peek(2, 2) + (dynamicLock ? this.peek(dynamicLock.page) : '');
  }

  /** The records in its memory, or null if they do not parse. With `mirrored`, as a reader is shown them. */
  message({ mirrored = true } = {}) {
    const { model, uid, counter } = this;
    const view = this.memory.read(0, model.pages);
    if (mirrored) applyMirror(view, model, this.stored, { uid, counter });
    const bytes = ndefBlockIn(view.subarray(16, 4 * (model.lastUserPage + 1)));
    try {
      return bytes ? decodeMessage(bytes) : null;
    } catch {
      return null;
    }
  }
}

function ndefBlockIn(area) {
  let [at, sound] = [0, true];
  while (at < area.length && area[at] !== TERMINATOR) {
    const type = area[at++];
    if (type === NULL_TLV) continue;
    const isLong = area[at] === 0xff;
    const start = at + (isLong ? 3 : 1);
    at = start + (isLong ? area[at + 1] * 256 + area[at + 2] : area[at]);
    if (!(at <= area.length)) return undefined;
    if (type === NDEF_TLV) return area.subarray(start, at);
    sound &&= type === PROPRIETARY_TLV || (CONTROL_TLVS.includes(type) && at - start === 3);
  }
  return sound ? new Uint8Array() : undefined;
}
