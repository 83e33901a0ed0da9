// NDEF records as JSON. What `read` gives, `write` takes.
import Type, { type Static, type TProperties } from 'typebox';
import { Closed, Flag, Hex, TaggedUnion } from './schema.js';

const Text = (description: string) => Type.String({ description });
const OptionalText = (description: string) => Type.Optional(Text(description));
const OptionalHex = (description: string, minBytes?: number, maxBytes?: number) =>
  Type.Optional(Hex(description, minBytes, maxBytes));

const ids = {
  id: OptionalText("The record's id: at most 255 bytes, and none on an empty record."),
  idHex: OptionalHex('In place of id, when the id is not UTF-8.', 1, 255),
};

function Kind<Name extends string, Fields extends TProperties>(
  name: Name,
  description: string,
  fields: Fields,
) {
  return Closed({ type: Type.Literal(name), ...ids, ...fields }, description);
}

const content = {
  text: OptionalText('The content as text. On read, only when it is UTF-8.'),
  hex: OptionalHex('The content as bytes. If both are given they must agree.'),
};

const wifi = {
  ssid: Text("The network's name: at most 32 bytes."),
  password: OptionalText('At most 64 bytes. Anyone who can read the tag can read this.'),
  auth: Type.Optional(
    Type.Enum(['open', 'shared', 'wpa', 'wpa2', 'wpa/wpa2', 'wpa-enterprise', 'wpa2-enterprise'], {
      description: 'Default: wpa2 with a password, open without.',
    }),
  ),
  encryption: Type.Optional(
    Type.Enum(['none', 'wep', 'tkip', 'aes', 'aes/tkip'], {
      description: 'Default: the usual one for auth. On read, only when it is another.',
    }),
  ),
  mac: OptionalHex('The MAC address that the credential is for. Default: any.', 6, 6),
  extraHex: OptionalHex("The credential's other attributes, byte for byte."),
  outerHex: OptionalHex('The attributes beside the credential, byte for byte.'),
};

const bluetooth = {
  address: Hex('Such as 02:11:22:33:44:55.', 6, 6),
  name: OptionalText("The device's name."),
  le: Flag('Bluetooth Low Energy.'),
  nameShortened: Flag("The name is only the start of the device's name."),
  deviceClass: OptionalHex('The class of device, such as 240404 for a headset.', 3, 3),
  randomAddress: Flag('With le: the address is a random one, not a public one.'),
  role: Type.Optional(
    Type.Enum(['peripheral', 'central', 'preferPeripheral', 'preferCentral'], {
      description: 'With le. Default: peripheral. On read, only when it is another.',
    }),
  ),
  extraHex: OptionalHex('The other data structures, byte for byte.'),
};

const power = Type.Optional(
  Type.Enum(['inactive', 'active', 'activating', 'unknown'], {
    description: "The state of the carrier's radio. Default: active. On read, only when it is another.",
  }),
);

const Carrier = TaggedUnion('type', [
  Kind('wifi', 'A Wi-Fi network on offer.', { ...wifi, power }),
  Kind('bluetooth', 'A Bluetooth device on offer.', { ...bluetooth, power }),
]);

const Raw = Kind('raw', 'Any record, byte for byte.', {
  tnf: Type.Integer({ minimum: 0, maximum: 7, description: 'The type name format.' }),
  typeHex: OptionalHex("The record's type.", 0, 255),
  hex: OptionalHex('The payload.'),
  url: OptionalText('With tnf 3, an absolute URI: the type as text. If both are given they must agree.'),
});

export const NdefRecord = TaggedUnion('type', [
  Kind('url', 'A link; also tel:, sms:, mailto: and geo:.', { url: Text('The address.') }),
  Kind('text', 'Plain text.', {
    text: Text('The text.'),
    lang: OptionalText('A language tag. Default: en.'),
    encoding: Type.Optional(Type.Enum(['utf-8', 'utf-16'], { description: 'On read, only when utf-16.' })),
  }),
  Kind('wifi', 'A Wi-Fi network to join.', wifi),
  Kind('bluetooth', 'A Bluetooth device to pair with.', bluetooth),
  Kind('vcard', 'A contact: either the vCard itself, or fields to make one from.', {
    vcard: OptionalText('The text of the vCard.'),
    mime: Type.Optional(
      Type.Enum(['text/vcard', 'text/x-vcard'], { description: 'On read, only when text/x-vcard.' }),
    ),
    name: OptionalText('On write only.'),
    phone: OptionalText('On write only.'),
    email: OptionalText('On write only.'),
    org: OptionalText('On write only.'),
    url: OptionalText('On write only.'),
  }),
  Kind('mime', 'Content of any media type.', { mime: Text('Such as application/json.'), ...content }),
  Kind('external', 'Content of a type of your own.', { name: Text('Such as example.com:kind.'), ...content }),
  Kind('app', 'An Android application record.', { package: Text('Such as com.example.app.') }),
  Kind('smartPoster', 'A link with titles.', {
    url: Text('The address.'),
    titles: Type.Optional(
      Type.Record(Type.String(), Type.String(), { description: 'Text by language tag.' }),
    ),
    action: Type.Optional(Type.Enum(['do', 'save', 'edit'], { description: 'What the phone should offer.' })),
    extra: Type.Optional(Type.Array(Raw, { description: "The poster's other records, such as an icon." })),
  }),
  Kind('handover', 'A choice of ways to connect.', {
    carriers: Type.Array(Carrier, { description: 'wifi or bluetooth records, the preferred one first.' }),
    version: OptionalText('Of Connection Handover. Default: 1.2. On read, only when it is another.'),
  }),
  Kind('homeAssistant', "On write only: the records that Home Assistant's phone apps write.", {
    tagId: OptionalText('Made up if missing.'),
  }),
  Kind('empty', 'An empty record.', {}),
  Raw,
]);
export type NdefRecord = Static<typeof NdefRecord>;
export type RecordOf<Name extends NdefRecord['type']> = Extract<NdefRecord, { type: Name }>;
