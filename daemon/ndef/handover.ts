// NFC Forum Connection Handover, static: a Handover Select record that points, by id, at the records after it.
import { concatBytes, toHex } from '../base/bytes.js';
import type { RecordOf } from '../api/records.js';
import { badField, idBytes, idFields, unlessFaulty, within } from './fields.js';
import { isWellKnown, joinFrames, splitFrames, TNF, type Frame } from './frames.js';
import { decodeRecord, encodeRecord } from './record.js';

type Handover = RecordOf<'handover'>;
type Carrier = Handover['carriers'][number];

const POWER_STATES = ['inactive', 'active', 'activating', 'unknown'] as const;
const USUAL_VERSION = '1.2';

/** `freshId` gives an id that no other record of the message has. */
export function encodeHandover(record: Handover, freshId: () => string): Frame[] {
  if (record.carriers.length === 0) throw badField('carriers', 'is empty. Give a wifi or bluetooth record.');
  const offers = record.carriers.map((carrier, index) =>
    within(`carriers[${index}]`, () => encodeCarrier(carrier, freshId)),
  );
  if (new Set(offers.map(({ id }) => toHex(id))).size < offers.length) {
    throw badField('carriers', 'has two records with one id. Give each its own, or leave the ids out.');
  }
  const payload = concatBytes([versionByte(record)], joinFrames(offers.map(({ pointer }) => pointer)));
  const select = { tnf: TNF.wellKnown, type: 'Hs', id: idBytes(record), payload };
  return [select, ...offers.map(({ frame }) => frame)];
}

function encodeCarrier(carrier: Carrier, freshId: () => string) {
  const given = idBytes(carrier);
  const id = given.length > 0 ? given : idBytes({ id: freshId() });
  const payload = concatBytes([POWER_STATES.indexOf(carrier.power ?? 'active'), id.length], id, [0]);
  return {
    id,
    frame: { ...encodeRecord(carrier), id },
    pointer: { tnf: TNF.wellKnown, type: 'ac', payload },
  };
}

function versionByte({ version = USUAL_VERSION }: Handover): number {
  const minor = /^1\.(\d|1[0-5])$/.exec(version)?.[1];
  if (minor === undefined) throw badField('version', 'must be from 1.0 to 1.15. Leave it out to get 1.2.');
  return 0x10 | Number(minor);
}

/**
 * The handover that starts at `frames[index]`, which takes one more frame for each carrier. Undefined if it says
 * anything that a handover record cannot: its frames are then given one by one, and their ids keep them linked.
 */
export function decodeHandover(frames: readonly Frame[], index: number): Handover | undefined {
  const select = frames[index];
  if (!select || !isWellKnown(select, 'Hs')) return undefined;
  const [versions = 0] = select.payload;
  const pointers = unlessFaulty(() => splitFrames(select.payload.subarray(1))) ?? [];
  if (versions >> 4 !== 1 || pointers.length === 0) return undefined;

  const following = frames.slice(index + 1, index + 1 + pointers.length);
  const unclaimed = new Map(following.map((frame) => [toHex(frame.id ?? []), frame]));
  const carriers: Carrier[] = [];
  for (const pointer of pointers) {
    const carrier = claimCarrier(pointer, unclaimed);
    if (!carrier) return undefined;
    carriers.push(carrier);
  }
  const version = `1.${versions & 0x0f}`;
  return {
    type: 'handover',
    carriers,
    ...(version !== USUAL_VERSION && { version }),
    ...idFields(select.id),
  };
}

/** An Alternative Carrier record holds a power state, the carrier's id, and a count of auxiliary records. */
function claimCarrier(pointer: Frame, unclaimed: Map<string, Frame>): Carrier | undefined {
  const { payload } = pointer;
  const [state = -1, idLength = 0] = payload;
  const power = POWER_STATES[state];
  const plain =
    idLength > 0 && payload.length === idLength + 3 && payload.at(-1) === 0 && !pointer.id?.length;
  if (!isWellKnown(pointer, 'ac') || !plain || !power) return undefined;

  const id = toHex(payload.subarray(2, -1));
  const frame = unclaimed.get(id);
  unclaimed.delete(id);
  const record = frame && decodeRecord(frame);
  if (record?.type !== 'wifi' && record?.type !== 'bluetooth') return undefined;
  return { ...record, ...(power !== 'active' && { power }) };
}
