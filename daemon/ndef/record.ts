// One record ⇄ one frame.
import type { NdefRecord } from '../api/records.js';
import { badField, idBytes, idFields, unlessFaulty } from './fields.js';
import { type Codec, type Frame } from './frames.js';
import { bluetooth } from './records/bluetooth.js';
import { app, external, mime } from './records/content.js';
import { empty, rawFrame, rawRecord } from './records/raw.js';
import { smartPoster } from './records/smart-poster.js';
import { text } from './records/text.js';
import { url } from './records/url.js';
import { vcard } from './records/vcard.js';
import { wifi } from './records/wifi.js';

/** A handover or Home Assistant record stands for several frames. */
export type SingleRecord = Exclude<NdefRecord, { type: 'handover' | 'homeAssistant' }>;
type Coded = Exclude<SingleRecord['type'], 'raw'>;

// The first to claim a frame decodes it, so mime and external come last.
const CODECS: { [Name in Coded]: Codec<Name> } = {
  url,
  text,
  smartPoster,
  wifi,
  bluetooth,
  vcard,
  app,
  empty,
  mime,
  external,
};

export function encodeRecord(record: SingleRecord): Frame {
  if (record.type === 'raw') return rawFrame(record);
  if (!Object.hasOwn(CODECS, record.type)) {
    throw badField('type', 'is not a record type. Give one such as url or text.');
  }
  return { ...codecOf(record.type).encode(record), id: idBytes(record) };
}

function codecOf<Name extends Coded>(type: Name): Codec<Name> {
  return CODECS[type];
}

/** What `read` gives, `write` must take: a reading that we would refuse to write is given as raw. */
export function decodeRecord(frame: Frame): SingleRecord {
  const fields = Object.values(CODECS)
    .find((codec) => codec.claims(frame))
    ?.decode(frame);
  const record = fields && { ...fields, ...idFields(frame.id) };
  return record && unlessFaulty(() => encodeRecord(record)) ? record : rawRecord(frame);
}
