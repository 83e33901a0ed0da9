// The framing of an NDEF message: headers, lengths and chunks. What a payload means is left to records/.
import type { NdefRecord, RecordOf } from '../api/records.js';
import { byteAt, concatBytes } from '../base/bytes.js';
import { NtagError } from '../base/errors.js';

/** Type name formats. */
export const TNF = { empty: 0, wellKnown: 1, media: 2, absoluteUri: 3, external: 4, unchanged: 6 } as const;

// A record's first byte: the flags MB, ME, CF, SR and IL, then the TNF.
const MESSAGE_BEGIN = 0x80;
const MESSAGE_END = 0x40;
const CHUNK_FOLLOWS = 0x20;
const SHORT_RECORD = 0x10;
const HAS_ID = 0x08;
const TNF_MASK = 0x07;

export interface Content {
  tnf: number;
  /** One character a byte. */
  type: string;
  payload: Uint8Array;
}

/** One whole record, its chunks joined. */
export interface Frame extends Content {
  id?: Uint8Array;
}

/** A frame that was read, and the offset in the message at which it ends. */
export interface FoundFrame extends Frame {
  end: number;
}

/** One kind of record, both ways. Ids are not its concern. */
export interface Codec<Name extends NdefRecord['type']> {
  /** Whether records of this type name are this codec's to decode. */
  claims(content: Content): boolean;
  /** Undefined if the payload is malformed, or means something that the record's fields cannot say. */
  decode(content: Content): RecordOf<Name> | undefined;
  /** Throws BAD_REQUEST, naming the field. */
  encode(record: RecordOf<Name>): Content;
}

interface Chunk extends FoundFrame {
  flags: number;
  start: number;
}

export function typeName(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes);
}

export function typeBytes(type: string): Uint8Array {
  return Uint8Array.from(type, (character) => character.charCodeAt(0));
}

export function isWellKnown(content: Content, type: string): boolean {
  return content.tnf === TNF.wellKnown && content.type === type;
}

/** Media types are compared without regard to case. */
export function isMedia({ tnf, type }: Content, ...types: string[]): boolean {
  return tnf === TNF.media && types.includes(type.toLowerCase());
}

export function joinFrames(frames: readonly Frame[]): Uint8Array {
  const position = (index: number) =>
    (index === 0 ? MESSAGE_BEGIN : 0) | (index === frames.length - 1 ? MESSAGE_END : 0);
  return Uint8Array.from(frames.flatMap((frame, index) => [...frameBytes(frame, position(index))]));
}

function frameBytes({ tnf, type, id = new Uint8Array(), payload }: Frame, position: number): Uint8Array {
  const short = payload.length <= 0xff;
  const flags = position | (short ? SHORT_RECORD : 0) | (id.length > 0 ? HAS_ID : 0) | tnf;
  const payloadLength = (short ? [0] : [24, 16, 8, 0]).map((shift) => (payload.length >>> shift) & 0xff);
  const idLength = id.length > 0 ? [id.length] : [];
  return concatBytes([flags, type.length], payloadLength, idLength, typeBytes(type), id, payload);
}

/** Throws BAD_NDEF, with the `offset` in the message at which the framing breaks. */
export function splitFrames(bytes: Uint8Array): FoundFrame[] {
  const frames: FoundFrame[] = [];
  let pending: Chunk[] = [];
  for (const chunk of chunksOf(bytes)) {
    checkChunk(chunk, pending.length > 0);
    pending.push(chunk);
    if (chunk.flags & CHUNK_FOLLOWS) continue;
    const { tnf, type, id } = pending[0] ?? chunk;
    const payload = Uint8Array.from(pending.flatMap(({ payload }) => [...payload]));
    frames.push({ tnf, type, id, payload, end: chunk.end });
    pending = [];
  }
  return frames;
}

function* chunksOf(bytes: Uint8Array): Generator<Chunk> {
  for (let offset = 0; offset < bytes.length;) {
    const chunk = readChunk(bytes, offset);
    const begins = (chunk.flags & MESSAGE_BEGIN) !== 0;
    const ends = (chunk.flags & MESSAGE_END) !== 0;
    if (offset === 0 && !begins) throw damaged(offset, 'the first record is not marked as the first');
    if (offset > 0 && begins) throw damaged(offset, 'a later record is marked as the first');
    offset = chunk.end;
    if (ends && offset < bytes.length) throw damaged(offset, 'there are bytes after the last record');
    if (!ends && offset === bytes.length) throw damaged(offset, 'it ends before its last record');
    yield chunk;
  }
}

function readChunk(bytes: Uint8Array, start: number): Chunk {
  let end = start;
  const take = (count: number, part: string) => {
    const left = bytes.length - end;
    if (count > left) throw damaged(start, `the record's ${part} needs ${count} bytes and has ${left}`);
    end += count;
    return bytes.subarray(end - count, end);
  };
  const flags = byteAt(bytes, start);
  const lengthSize = flags & SHORT_RECORD ? 1 : 4;
  const header = take(2 + lengthSize + (flags & HAS_ID ? 1 : 0), 'header');
  const payloadLength = header.subarray(2, 2 + lengthSize).reduce((length, byte) => length * 256 + byte);
  const type = typeName(take(byteAt(header, 1), 'type'));
  const id = take(header[2 + lengthSize] ?? 0, 'id');
  const payload = take(payloadLength, 'payload');
  return { flags, tnf: flags & TNF_MASK, type, id, payload, start, end };
}

function checkChunk({ flags, tnf, type, id, start }: Chunk, continues: boolean): void {
  // A torn write leaves this when it clears a bit of the TNF. Android's NdefRecord refuses it too.
  if (tnf === TNF.empty && type !== '') throw damaged(start, 'an empty record has a type');
  if (flags & CHUNK_FOLLOWS && flags & MESSAGE_END) throw damaged(start, 'it ends inside a chunked record');
  if (!continues && tnf === TNF.unchanged) throw damaged(start, 'a chunk continues no record');
  if (continues && (tnf !== TNF.unchanged || type !== '' || id?.length)) {
    throw damaged(start, 'a chunk that continues a record has a type or id of its own');
  }
}

function damaged(offset: number, cause: string): NtagError {
  return new NtagError(
    'BAD_NDEF',
    `The NDEF message is damaged at offset ${offset}: ${cause}. Unless the tag is locked, a write replaces it.`,
    { offset },
  );
}
