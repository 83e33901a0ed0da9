// The card's side of AES secure messaging (NT4H2421Gx rev. 3.0, 9.1).
import { cmac, decipher, encipher, join, truncatedMac, withZeros, xor } from './cipher.js';
import type { Mode } from './file.js';
import { demand } from './status.js';

export interface SessionKeys {
  enc: Uint8Array;
  mac: Uint8Array;
}

/** 9.1.7. The datasheet numbers the bytes of a challenge from its end. */
export function sessionKeys(key: Uint8Array, rndA: Buffer, rndB: Buffer): SessionKeys {
  const context = join(
    rndA.subarray(0, 2),
    xor(rndA.subarray(2, 8), rndB),
    rndB.subarray(6),
    rndA.subarray(8),
  );
  const derive = (...label: number[]) => cmac(key, join(label, [0x00, 0x01, 0x00, 0x80], context));
  return { enc: derive(0xa5, 0x5a), mac: derive(0x5a, 0xa5) };
}

export class SimSession {
  constructor(
    readonly keyNumber: number,
    private readonly keys: SessionKeys,
    readonly transactionId: Uint8Array,
    public commandCount = 0,
  ) {}

  /** Checks a command and counts it. Gives its header and plain data. */
  open(instruction: number, body: Buffer, headerLength: number, mode: Mode): Buffer {
    const count = this.#count();
    this.commandCount++;
    if (mode === 'plain') return body;
    demand(body.length >= headerLength + 8, 'lengthError');
    const signed = body.subarray(0, -8);
    const expected = truncatedMac(this.keys.mac, join([instruction], count, this.transactionId, signed));
    demand(expected.equals(body.subarray(-8)), 'integrityError');

    const secret = signed.subarray(headerLength);
    if (mode === 'mac' || secret.length === 0) return signed;
    demand(secret.length % 16 === 0, 'lengthError');
    const padded = decipher(this.keys.enc, secret, this.#iv([0xa5, 0x5a], count));
    const end = padded.findLastIndex((byte) => byte !== 0);
    demand(padded[end] === 0x80 && end >= padded.length - 16, 'integrityError');
    return join(signed.subarray(0, headerLength), padded.subarray(0, end));
  }

  /** A successful answer's data, as it travels. */
  seal(data: Uint8Array, mode: Mode): Uint8Array {
    if (mode === 'plain') return data;
    const count = this.#count();
    const sent =
      mode === 'full' && data.length > 0
        ? encipher(this.keys.enc, withZeros(join(data, [0x80])), this.#iv([0x5a, 0xa5], count))
        : data;
    return join(sent, truncatedMac(this.keys.mac, join([0x00], count, this.transactionId, sent)));
  }

  #count(): Buffer {
    return join([this.commandCount, this.commandCount >> 8]);
  }

  #iv(label: number[], count: Buffer): Buffer {
    return encipher(this.keys.enc, withZeros(join(label, this.transactionId, count)));
  }
}
