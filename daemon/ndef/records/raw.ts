// Records that are given as bytes, and the empty record.
import { toHex } from '../../base/bytes.js';
import type { RecordOf } from '../../api/records.js';
import { badField, hexField, idBytes, idFields, paddedText, utf8Field } from '../fields.js';
import { type Codec, type Frame, TNF, typeBytes, typeName } from '../frames.js';

export function rawRecord(frame: Frame): RecordOf<'raw'> {
  const { tnf, type, id, payload } = frame;
  const url = absoluteUri(frame);
  return {
    type: 'raw',
    tnf,
    typeHex: toHex(typeBytes(type)),
    hex: toHex(payload),
    ...(url && { url }),
    ...idFields(id),
  };
}

/** An absolute-URI record keeps its link in the type field. */
export function absoluteUri({ tnf, type }: Pick<Frame, 'tnf' | 'type'>): string | undefined {
  const url = tnf === TNF.absoluteUri ? paddedText(typeBytes(type)) : undefined;
  return url && !/\p{Control}/u.test(url) ? url : undefined;
}

export function rawFrame(record: RecordOf<'raw'>): Frame {
  if (record.tnf === TNF.unchanged) {
    throw badField(
      'tnf',
      "is 6, which marks a later chunk. Give the whole record, with its first chunk's tnf.",
    );
  }
  const { tnf, typeHex, url } = record;
  const type = typeName(
    typeHex === undefined ? utf8Field('url', url ?? '', 0xff) : hexField('typeHex', typeHex),
  );
  if (url !== undefined && url !== absoluteUri({ tnf, type })) {
    throw badField('url', 'needs tnf 3, and must agree with typeHex. For a link, give a url record.');
  }
  return { tnf, type, id: idBytes(record), payload: hexField('hex', record.hex) };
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
