import { toHex } from '../../base/bytes.js';
import type { RecordOf } from '../../api/records.js';
import type { Codec } from '../codec.js';
import { badField, hexField, idBytes, idFields } from '../fields.js';
import { TNF, typeBytes, typeName, type Frame } from '../frames.js';

export function rawRecord({ tnf, type, id, payload }: Frame): RecordOf<'raw'> {
  return { type: 'raw', tnf, typeHex: toHex(typeBytes(type)), hex: toHex(payload), ...idFields(id) };
}

export function rawFrame(record: RecordOf<'raw'>): Frame {
  if (record.tnf === TNF.unchanged) {
    throw badField(
      'tnf',
      "is 6, which marks a later chunk. Give the whole record, with its first chunk's tnf.",
    );
  }
  const type = typeName(hexField('typeHex', record.typeHex));
  return { tnf: record.tnf, type, id: idBytes(record), payload: hexField('hex', record.hex) };
}

export const empty: Codec<'empty'> = {
  claims: ({ tnf }) => tnf === TNF.empty,
  decode: ({ type, payload }) => (type === '' && payload.length === 0 ? { type: 'empty' } : undefined),

  encode(record) {
    if (idBytes(record).length > 0) {
      throw badField('id', 'is not allowed on an empty record: phones would reject the message. Remove it.');
    }
    return { tnf: TNF.empty, type: '', payload: new Uint8Array() };
  },
};
