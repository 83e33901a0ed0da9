// The frames between a host and a PN532: 00 00 FF, the length and its checksum, a body, its checksum, 00.
import { concatBytes } from '../../base/bytes.js';
import { TO_CHIP } from '../pn53x/commands.js';

/** The whole body of the frame by which the chip refuses a command. */
export const SYNTAX_ERROR = 0x7f;
/** The longest body, with its direction byte. */
export const MAX_BODY = 265;

/** From the chip: "I have your command". From the host: "abort", or "change speed now". */
export const ACK = Uint8Array.of(0x00, 0x00, 0xff, 0x00, 0xff, 0x00);
/** "Send your last answer again." */
export const NACK = Uint8Array.of(0x00, 0x00, 0xff, 0xff, 0x00, 0x00);
/** The zeros give the chip's oscillator time to start. */
export const WAKE_UP = concatBytes([0x55, 0x55], new Uint8Array(14));

/** The byte that brings a sum to zero. */
export function checksum(bytes: Iterable<number>): number {
  let sum = 0;
  for (const byte of bytes) sum += byte;
  return -sum & 0xff;
}

/**
 * When a byte is lost on the way, the chip takes the postamble for the checksum. With the usual postamble of
 * 00, a frame that lost a 00 thus still adds up, and a WRITE puts shifted bytes on the tag. The chip ignores
 * what follows a checksum, so a `guarded` frame ends in a byte that it does not contain, and never adds up.
 */
export function encodeFrame(command: ArrayLike<number>, { guarded = false } = {}): Uint8Array {
  const body = concatBytes([TO_CHIP], command);
  return frameAround(body, guarded ? byteNotIn(body) : 0x00);
}

export function frameAround(body: Uint8Array, postamble = 0x00): Uint8Array {
  const extended = body.length > 0xff;
  const length = extended ? [body.length >> 8, body.length & 0xff] : [body.length];
  const start = extended ? [0x00, 0x00, 0xff, 0xff, 0xff] : [0x00, 0x00, 0xff];
  return concatBytes(start, length, [checksum(length)], body, [checksum(body), postamble]);
}

/** Many bits from 00, so that one flipped bit cannot make up for it. Never FF, the end of a start code. */
function byteNotIn(body: Uint8Array): number {
  let byte = 0x93;
  while (byte < 0xfe && body.includes(byte)) byte++;
  return byte;
}
