// An MQTT message may have 256 MB, and the libraries collect all of it before anyone can refuse it.
import type { Duplex } from 'node:stream';
import { MAX_COMMAND_BYTES } from '../api/limits.js';

/** Even after the longest topic, what is kept of a payload is too long for a command, and shows its id. */
export const MAX_PACKET_BYTES = 4 * MAX_COMMAND_BYTES;
/** The packet type, in the high half of the first byte (MQTT 3.1.1, 2.2.1). */
const PUBLISH = 3;
/** That byte and up to four of Remaining Length, seven bits each, lowest first (2.2.3). */
const LONGEST_HEADER = 5;

type TopicTest = (topic: string) => boolean;

/** Passes MQTT packets on, and cuts off the end of each huge message whose topic `mayClip`. */
export class Clipper {
  #header: number[] = [];
  /** How much of the packet's body is still to come. */
  #left = 0;
  /** The start of a huge message, until there is enough to pass on. */
  #start: { bytes: Buffer; filled: number } | undefined;
  #dropping = false;

  constructor(private readonly mayClip: TopicTest) {}

  push(chunk: Buffer): Buffer {
    const parts: Uint8Array[] = [];
    for (let at = 0; at < chunk.length;) {
      const room = this.#start ? MAX_PACKET_BYTES - this.#start.filled : this.#left;
      const piece = chunk.subarray(at, at + Math.max(room, 1));
      at += piece.length;
      parts.push(...(room === 0 ? this.#readHeader(piece.readUInt8()) : this.#readBody(piece)));
    }
    return Buffer.concat(parts);
  }

  #readHeader(byte: number): Uint8Array[] {
    const header = this.#header;
    if (header.push(byte) === 1 || (byte >= 0x80 && header.length < LONGEST_HEADER)) return [];
    const [first = 0, ...digits] = header;
    this.#left = digits.reduceRight((length, digit) => length * 0x80 + (digit & 0x7f), 0);
    this.#dropping = false;
    if (first >> 4 !== PUBLISH || this.#left <= MAX_PACKET_BYTES) return [Uint8Array.from(header.splice(0))];
    this.#start = { bytes: Buffer.alloc(MAX_PACKET_BYTES), filled: 0 };
    return [];
  }

  #readBody(piece: Buffer): Uint8Array[] {
    const start = this.#start;
    this.#left -= piece.length;
    if (!start) return this.#dropping ? [] : [piece];
    start.filled += piece.copy(start.bytes, start.filled);
    if (start.filled < MAX_PACKET_BYTES) return [];

    this.#start = undefined;
    this.#dropping = this.mayClip(start.bytes.toString('utf8', 2, 2 + start.bytes.readUInt16BE()));
    const [first = 0, ...digits] = this.#header.splice(0);
    return [Uint8Array.of(first, ...(this.#dropping ? digitsOf(MAX_PACKET_BYTES) : digits)), start.bytes];
  }
}

function digitsOf(length: number): number[] {
  return length < 0x80 ? [length] : [0x80 | (length % 0x80), ...digitsOf(length >> 7)];
}

/** Call before any byte has arrived. The stream stays what it is, since its users need it as a socket. */
export function clipHugeMessages(stream: Pick<Duplex, 'push'>, mayClip: TopicTest = () => true): void {
  const clipper = new Clipper(mayClip);
  const push = stream.push.bind(stream);
  stream.push = (chunk: unknown) => {
    if (!Buffer.isBuffer(chunk)) return push(chunk);
    const kept = clipper.push(chunk);
    return kept.length === 0 || push(kept);
  };
}
