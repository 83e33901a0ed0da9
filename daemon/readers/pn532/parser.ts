import { byteAt, concatBytes } from '../../base/bytes.js';
import { checksum, MAX_BODY } from './frame.js';

export type Frame =
  | { kind: 'ack' }
  /** `body` starts with the direction byte. */
  | { kind: 'data'; body: Uint8Array }
  /** Bytes that belong to no sound frame. */
  | { kind: 'noise' };

/** What starts at some offset, and how many bytes it takes. Undefined while more bytes are needed to tell. */
type Step = { size: number; frame?: Frame } | undefined;

const NOISE: Frame = { kind: 'noise' };

/** Finds the chip's frames in bytes that arrive split anywhere. It holds back at most one frame. */
export class FrameParser {
  #pending: Uint8Array = new Uint8Array();

  push(chunk: Uint8Array): Frame[] {
    let bytes = concatBytes(this.#pending, chunk);
    const frames: Frame[] = [];
    for (let step = readStep(bytes); step; step = readStep(bytes)) {
      const repeatsNoise = step.frame === NOISE && frames.at(-1) === NOISE;
      if (step.frame && !repeatsNoise) frames.push(step.frame);
      bytes = bytes.subarray(step.size);
    }
    this.#pending = bytes;
    return frames;
  }

  /** A frame has begun, and not ended. */
  get midFrame(): boolean {
    return this.#pending.length > 1;
  }

  /** Gives up on a frame whose end is not coming. */
  reset(): void {
    this.#pending = new Uint8Array();
  }
}

function readStep(bytes: Uint8Array): Step {
  if (bytes.length === 0) return undefined;
  if (bytes[0] !== 0x00) return { size: 1, frame: NOISE };
  if (bytes.length < 2) return undefined;
  if (bytes[1] !== 0xff) return { size: 1 };
  if (bytes.length < 4) return undefined;
  if (bytes[2] === 0x00 && bytes[3] === 0xff) return { size: 4, frame: { kind: 'ack' } };

  const extended = bytes[2] === 0xff && bytes[3] === 0xff;
  const start = extended ? 7 : 4;
  if (bytes.length < start) return undefined;
  const length = extended ? (byteAt(bytes, 4) << 8) | byteAt(bytes, 5) : byteAt(bytes, 2);
  const sound = checksum(bytes.subarray(extended ? 4 : 2, start)) === 0 && length > 0 && length <= MAX_BODY;
  return sound ? readBody(bytes, start, start + length) : { size: 2, frame: NOISE };
}

function readBody(bytes: Uint8Array, start: number, end: number): Step {
  // A frame that lost a 00 adds up, with its postamble for a checksum, and so does one in 256 that gained a
  // byte. Only the postamble, which is not where it should be, shows it.
  if (bytes.length <= end + 1) return undefined;
  const body = bytes.slice(start, end);
  const sound = checksum(body) === bytes[end] && bytes[end + 1] === 0x00;
  return { size: end + 1, frame: sound ? { kind: 'data', body } : NOISE };
}
