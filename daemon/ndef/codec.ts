import type { NdefRecord, RecordOf } from '../api/records.js';
import { TNF, type Content } from './frames.js';

/** One kind of record, both ways. Ids are not its concern. */
export interface Codec<Name extends NdefRecord['type']> {
  /** Whether records of this type name are this codec's to decode. */
  claims(content: Content): boolean;
  /** Undefined if the payload is malformed, or means something that the record's fields cannot say. */
  decode(content: Content): RecordOf<Name> | undefined;
  /** Throws BAD_REQUEST, naming the field. */
  encode(record: RecordOf<Name>): Content;
}

/** Media types are compared without regard to case. */
export function isMedia({ tnf, type }: Content, ...types: string[]): boolean {
  return tnf === TNF.media && types.includes(type.toLowerCase());
}
