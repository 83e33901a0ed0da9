// The TLV blocks that wrap an NDEF message on an NFC Forum Type 2 tag. Addresses count bytes from page 0.
import { NtagError } from '../base/errors.js';

const NULL = 0x00;
const LOCK_CONTROL = 0x01;
const MEMORY_CONTROL = 0x02;
const NDEF = 0x03;
const PROPRIETARY = 0xfd;
export const TERMINATOR = 0xfe;
const LONG_LENGTH = 0xff;
const CONTROL_LENGTH = 3;

export interface NdefTlv {
  /** The address of its first length byte. Zero there makes the message empty. */
  lengthAt: number;
  /** The address of each byte of the message. */
  content: number[];
}

export interface TlvScan {
  ndef?: NdefTlv;
  /** Why the blocks cannot be followed to a whole message. */
  damage?: NtagError;
  /** The addresses that a new NDEF TLV may use, keeping the sound blocks before it. */
  room: number[];
  /** The same, keeping only the control blocks at the very start. */
  roomAfterControls: number[];
}

/** Walks the usable addresses of the data area, stepping over those that control blocks reserve. */
class Cursor {
  constructor(
    private address: number,
    private readonly end: number,
    private readonly reserved = new Set<number>(),
  ) {}

  /** Gives fewer addresses when the area ends first. */
  take(count: number): number[] {
    const taken = [];
    for (; taken.length < count && this.address < this.end; this.address++) {
      if (!this.reserved.has(this.address)) taken.push(this.address);
    }
    return taken;
  }

  /** What is left now. It is listed only when asked for, since doing so at every block would be quadratic. */
  rest(): () => number[] {
    const [here, reservedSoFar] = [this.address, this.reserved.size];
    return () =>
      new Cursor(here, this.end, new Set([...this.reserved].slice(0, reservedSoFar))).take(Infinity);
  }

  /** A control block gives a place as a page and a byte, with the page's size; and a size, in lock bits or bytes. */
  reserve(type: number, [position = 0, size = 0, pageControl = 0]: number[]): void {
    const first = (position >> 4) * 2 ** (pageControl & 0x0f) + (position & 0x0f);
    const units = size === 0 ? 256 : size;
    const count = type === LOCK_CONTROL ? Math.ceil(units / 8) : units;
    for (let offset = 0; offset < count; offset++) this.reserved.add(first + offset);
  }
}

/** Finds the first NDEF TLV between two addresses. It reads the blocks' headers, and not the message. */
export function scanTlvs(read: (address: number) => number, start: number, end: number): TlvScan {
  const cursor = new Cursor(start, end);
  let roomAfterControls = cursor.rest();
  let room = roomAfterControls;
  const rooms = (chosen: typeof room) => ({ room: chosen(), roomAfterControls: roomAfterControls() });

  for (;;) {
    const [typeAt] = cursor.take(1);
    const type = typeAt === undefined ? TERMINATOR : read(typeAt);
    if (type === NULL) continue;
    if (type === TERMINATOR || typeAt === undefined) return rooms(room);
    // Skipping a reserved type would walk a maker's own layout until some bytes happen to look like a message.
    const foreign = () => ({ damage: notNdef(typeAt - start), ...rooms(roomAfterControls) });
    if (![LOCK_CONTROL, MEMORY_CONTROL, NDEF, PROPRIETARY].includes(type)) return foreign();

    const afterType = cursor.rest();
    if (type === NDEF) room = () => [typeAt, ...afterType()];
    const block = takeBlock(cursor, read);
    if (!block) {
      return {
        damage: overrun(typeAt - start, end - start),
        ...rooms(type === NDEF ? room : roomAfterControls),
      };
    }
    if (type === NDEF) return { ndef: block, ...rooms(room) };

    const isControl = type !== PROPRIETARY;
    if (isControl && block.content.length !== CONTROL_LENGTH) return foreign();
    if (isControl) cursor.reserve(type, block.content.map(read));
    const leading = isControl && room === roomAfterControls;
    room = cursor.rest();
    if (leading) roomAfterControls = room;
  }
}

function takeBlock(cursor: Cursor, read: (address: number) => number): NdefTlv | undefined {
  const [lengthAt] = cursor.take(1);
  if (lengthAt === undefined) return undefined;
  let length = read(lengthAt);
  if (length === LONG_LENGTH) {
    const [high, low] = cursor.take(2).map(read);
    if (high === undefined || low === undefined) return undefined;
    length = (high << 8) | low;
  }
  const content = cursor.take(length);
  return content.length === length ? { lengthAt, content } : undefined;
}

function notNdef(offset: number): NtagError {
  const cause = `The content is not NDEF: no known block starts at offset ${offset}. It may be its maker's own layout`;
  return new NtagError('BAD_NDEF', `${cause}, which dump can save, and a write would destroy.`, { offset });
}

function overrun(offset: number, size: number): NtagError {
  const cause = `The content is damaged: the block at offset ${offset} runs past the end of the tag's ${size} bytes.`;
  return new NtagError('BAD_NDEF', `${cause} Unless the tag is locked, a write or format replaces it.`, {
    offset,
  });
}

/** The largest message that fits so many bytes, with its TLV header and without a terminator. */
export function capacityOf(roomBytes: number): number {
  return Math.max(0, Math.min(roomBytes - 2, LONG_LENGTH - 1), roomBytes - 4);
}

export function ndefHeader(length: number): number[] {
  return length < LONG_LENGTH ? [NDEF, length] : [NDEF, LONG_LENGTH, length >> 8, length & 0xff];
}
