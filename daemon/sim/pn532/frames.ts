// The frames between a PN532 and its host, from the chip's side.
import { concatBytes } from '../../base/bytes.js';

export const FROM_HOST = 0xd4;
export const TO_HOST = 0xd5;
/** The most bytes in a frame, counting the direction byte. */
export const MAX_FRAME_DATA = 265;

const START_CODE = [0x00, 0xff];
const POSTAMBLE = [0x00];
const checksum = (bytes: Iterable<number>) => -[...bytes].reduce((sum, byte) => sum + byte, 0) & 0xff;

/** Frames are built without their preamble, whose length varies. */
export const ACK_FRAME = concatBytes(START_CODE, [0x00, 0xff], POSTAMBLE);

export function dataFrame(data: ArrayLike<number>): Uint8Array {
  const extended = data.length > 0xff;
  const length = extended ? [data.length >> 8, data.length & 0xff] : [data.length];
  const header = [...START_CODE, ...(extended ? [0xff, 0xff] : []), ...length, checksum(length)];
  return concatBytes(header, data, [checksum(Array.from(data))], POSTAMBLE);
}

export type HostFrame = { kind: 'ack' | 'nack' } | { kind: 'data'; data: Uint8Array };

/** Takes one byte at each `yield`, and returns the next frame, or nothing for a damaged one. */
function* parseFrame(onStart: () => void): Generator<undefined, HostFrame | undefined, number> {
  let previous: number | undefined;
  for (let byte = yield; previous !== 0x00 || byte !== 0xff; byte = yield) previous = byte;
  onStart();

  let header = [yield, yield];
  if (header[0] === 0x00 && header[1] === 0xff) return { kind: 'ack' };
  if (header[0] === 0xff && header[1] === 0x00) return { kind: 'nack' };
  if (header[0] === 0xff && header[1] === 0xff) header = [yield, yield, yield];
  const length = header.slice(0, -1).reduce((high, low) => high * 256 + low);
  if (checksum(header) !== 0 || length === 0 || length > MAX_FRAME_DATA) return undefined;

  const body: number[] = [];
  while (body.length <= length) body.push(yield);
  return checksum(body) === 0 ? { kind: 'data', data: Uint8Array.from(body.slice(0, -1)) } : undefined;
}

/** Finds frames in the host's bytes. Noise and damaged frames are skipped without a word, as the chip does. */
export class HostFrameParser {
  #startedAt: number | undefined;
  #now = 0;
  #parser = this.#restart();

  /** A frame that is not complete `timeoutMs` after its start is given up. */
  push(byte: number, at: number, timeoutMs: number): HostFrame | undefined {
    this.#now = at;
    if (at - (this.#startedAt ?? at) > timeoutMs) this.#parser = this.#restart();
    const step = this.#parser.next(byte);
    if (step.done) this.#parser = this.#restart();
    return step.value;
  }

  #restart() {
    this.#startedAt = undefined;
    const parser = parseFrame(() => (this.#startedAt = this.#now));
    parser.next();
    return parser;
  }
}
