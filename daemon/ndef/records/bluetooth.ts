// Out-of-band pairing data (Bluetooth Secure Simple Pairing Using NFC). Numbers are stored low byte first.
import { concatBytes, toHex } from '../../base/bytes.js';
import type { RecordOf } from '../../api/records.js';
import { addressText, badField, hexField, nameOf, paddedText, utf8Field } from '../fields.js';
import { type Codec, isMedia, TNF } from '../frames.js';
import { Attributes, type AttributeFormat } from './attributes.js';

type Device = RecordOf<'bluetooth'>;

const CLASSIC = 'application/vnd.bluetooth.ep.oob';
const LOW_ENERGY = 'application/vnd.bluetooth.le.oob';
const ID = { shortName: 0x08, name: 0x09, deviceClass: 0x0d, leAddress: 0x1b, leRole: 0x1c };
const ROLE = { peripheral: 0, central: 1, preferPeripheral: 2, preferCentral: 3 };
/** A classic payload starts with its own length and the address. */
const CLASSIC_HEADER = 8;

// The length counts the type byte too.
const FORMAT: AttributeFormat = {
  headerSize: 2,
  readHeader: (header) => ({ length: header.getUint8(0) - 1, type: header.getUint8(1) }),
  header: (type, length) => [length + 1, type],
};

export const bluetooth: Codec<'bluetooth'> = {
  claims: (content) => isMedia(content, CLASSIC, LOW_ENERGY),
  decode: (content) => (isMedia(content, CLASSIC) ? decodeClassic : decodeLowEnergy)(content.payload),

  encode(record) {
    const address = hexField('address', record.address, 6).reverse();
    return record.le
      ? { tnf: TNF.media, type: LOW_ENERGY, payload: encodeLowEnergy(record, address) }
      : { tnf: TNF.media, type: CLASSIC, payload: encodeClassic(record, address) };
  },
};

/** Headsets and phones get the length wrong, so it is skipped, as Android does. The record's own length bounds it. */
function decodeClassic(payload: Uint8Array): Device | undefined {
  if (payload.length < CLASSIC_HEADER) return undefined;
  const data = Attributes.parse(FORMAT, payload.subarray(CLASSIC_HEADER));
  return data && decodeDevice(payload.subarray(2, CLASSIC_HEADER), data, { le: false });
}

function decodeLowEnergy(payload: Uint8Array): Device | undefined {
  const data = Attributes.parse(FORMAT, payload);
  const address = data?.take(ID.leAddress);
  // The role is required, but devices leave it out.
  const roleBytes = data?.take(ID.leRole) ?? [ROLE.peripheral];
  const role = roleBytes.length === 1 ? nameOf(ROLE, roleBytes[0]) : undefined;
  const addressType = address?.[6] ?? 0;
  if (!data || address?.length !== 7 || addressType > 1 || !role) return undefined;
  return decodeDevice(address.subarray(0, 6), data, {
    le: true,
    ...(addressType === 1 && { randomAddress: true }),
    ...(role !== 'peripheral' && { role }),
  });
}

function decodeDevice(address: Uint8Array, data: Attributes, radio: Partial<Device>): Device | undefined {
  const completeName = data.take(ID.name);
  const nameBytes = completeName ?? data.take(ID.shortName);
  const name = nameBytes && paddedText(nameBytes);
  if (nameBytes && name === undefined) return undefined;
  const deviceClass = data.take(ID.deviceClass);
  return {
    type: 'bluetooth',
    address: addressText(address.toReversed()),
    ...(name !== undefined && { name }),
    ...radio,
    ...(nameBytes && !completeName && { nameShortened: true }),
    ...(deviceClass && { deviceClass: toHex(deviceClass.toReversed()) }),
    ...data.asField('extraHex'),
  };
}

function encodeClassic(record: Device, address: Uint8Array): Uint8Array {
  const misplaced = (['randomAddress', 'role'] as const).find((field) => record[field]);
  if (misplaced) throw badField(misplaced, 'belongs to Bluetooth Low Energy. Set le to true, or remove it.');
  const data = addDetails(new Attributes(FORMAT), record, []).bytes();
  const length = CLASSIC_HEADER + data.length;
  if (length > 0xffff) throw badField('extraHex', 'is too long for pairing data. Shorten it.');
  return concatBytes([length & 0xff, length >> 8], address, data);
}

function encodeLowEnergy(record: Device, address: Uint8Array): Uint8Array {
  const data = new Attributes(FORMAT)
    .add(ID.leAddress, [...address, record.randomAddress ? 1 : 0])
    .add(ID.leRole, [ROLE[record.role ?? 'peripheral']]);
  return addDetails(data, record, [ID.leAddress, ID.leRole]).bytes();
}

function addDetails(data: Attributes, record: Device, taken: number[]): Attributes {
  const { name, nameShortened, deviceClass, extraHex } = record;
  if (name !== undefined) data.add(nameShortened ? ID.shortName : ID.name, utf8Field('name', name, 248));
  if (deviceClass !== undefined) data.add(ID.deviceClass, hexField('deviceClass', deviceClass, 3).reverse());
  return data.addHex('extraHex', extraHex, [...taken, ID.name, ID.deviceClass]);
}
