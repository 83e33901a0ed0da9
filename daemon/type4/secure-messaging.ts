// What protects commands and answers after mutual authentication (NT4H2421Gx rev. 3.0, 9.1).
import { byteAt, concatBytes } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';
import { BLOCK_BYTES, decrypt, encrypt, MAC_BYTES, makeIv, sameSecret, sessionKey, shortMac } from './aes.js';

/** `mac` signs a command and its answer; `full` encrypts their data too (table 12). */
export type CommMode = 'plain' | 'mac' | 'full';

const LABEL = { encryption: [0xa5, 0x5a], mac: [0x5a, 0xa5], command: [0xa5, 0x5a], answer: [0x5a, 0xa5] };
const PADDING_START = 0x80;
const OPERATION_OK = 0x00;

export interface SessionKeys {
  enc: Uint8Array;
  mac: Uint8Array;
}

/** From the key and both challenges (9.1.7). */
export function deriveSessionKeys(key: Uint8Array, rndA: Uint8Array, rndB: Uint8Array): SessionKeys {
  const mixed = rndA.slice(2, 8).map((byte, index) => byte ^ byteAt(rndB, index));
  const context = concatBytes(rndA.subarray(0, 2), mixed, rndB.subarray(6), rndA.subarray(8));
  return { enc: sessionKey(key, LABEL.encryption, context), mac: sessionKey(key, LABEL.mac, context) };
}

export const forgedAnswer = () =>
  new NtagError(
    'AUTH_FAILED',
    "An answer did not carry the signature of the tag's key, so it was not believed. The tag may be a fake.",
  );

export class SecureMessaging {
  constructor(
    private readonly keys: SessionKeys,
    private readonly transactionId: Uint8Array,
    private commandCount = 0,
  ) {}

  /** The data field of a command. Every command is counted, a plain one too (9.1.8). */
  wrap(instruction: number, header: ArrayLike<number>, data: Uint8Array, mode: CommMode): Uint8Array {
    const count = this.#count();
    this.commandCount++;
    if (mode === 'plain') return concatBytes(header, data);
    const sent =
      mode === 'full' && data.length > 0
        ? encrypt(this.keys.enc, pad(data), this.#iv('command', count))
        : data;
    const mac = shortMac(this.keys.mac, [instruction], count, this.transactionId, header, sent);
    return concatBytes(header, sent, mac);
  }

  /** The data of a successful answer. Throws unless its MAC is right. */
  unwrap(answer: Uint8Array, mode: CommMode): Uint8Array {
    if (mode === 'plain') return answer;
    const count = this.#count();
    const data = answer.slice(0, -MAC_BYTES);
    const mac = shortMac(this.keys.mac, [OPERATION_OK], count, this.transactionId, data);
    if (!sameSecret(mac, answer.slice(-MAC_BYTES))) throw forgedAnswer();
    if (mode === 'mac' || data.length === 0) return data;
    const padded = decrypt(this.keys.enc, data, this.#iv('answer', count));
    return padded.slice(0, padded.lastIndexOf(PADDING_START));
  }

  #count(): number[] {
    return [this.commandCount & 0xff, this.commandCount >> 8];
  }

  #iv(direction: 'command' | 'answer', count: number[]): Uint8Array {
    return makeIv(this.keys.enc, LABEL[direction], this.transactionId, count);
  }
}

/** Data of whole blocks gets one more (9.1.4). */
function pad(data: Uint8Array): Uint8Array {
  return concatBytes(data, [PADDING_START], new Uint8Array(BLOCK_BYTES - 1 - (data.length % BLOCK_BYTES)));
}
